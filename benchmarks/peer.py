"""Beside PBTS (Lai, Hao, Xiao and Glover, INFORMS J. Computing, 2023), at equal CPU time."""

import subprocess
import tempfile
from pathlib import Path

from packfarm.formats.reading import read_file
from packfarm.packing.literature.paper import TIE

from .figure import Figure, Setting
from .scratch_farm import children_seconds, scratch_farm
from .standings import SEED

SIZES = (53, 88, 107, 139, 168, 190, 222, 255, 288, 325, 362, 397)
PEER_SECONDS = 30
METHOD = (
    f"PBTS makes one run with a limit of {PEER_SECONDS} s, which it overruns. An empty farm with "
    "one worker then hunts that size alone, for as long on the clock as PBTS took of the CPU. The "
    "farm's CPU time is its worker's. The lead is the farm's m less PBTS's, as a share of PBTS's."
)


def _peer_run(program: Path, n: int) -> tuple[float, float]:
    """The peer's m and CPU time. It seeds itself from the clock."""
    with tempfile.TemporaryDirectory() as folder:
        began = children_seconds()
        command = [str(program.resolve()), str(n), "1", str(PEER_SECONDS)]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        seconds = children_seconds() - began
        return float(read_file(Path(folder) / f"{n}.txt").certificate.m), seconds


def _farm_run(n: int, seconds: float) -> tuple[float, float]:
    with scratch_farm() as farm:
        run = farm.command("run", n, "--for", f"{int(seconds)}s", "--workers", 1, "--seed", SEED)
        (record,) = farm.command("sql", f"SELECT m FROM records WHERE n = {n}")
    return float(record["m"]), run["run"]["cpu_seconds"]


def measure(setting: Setting) -> list[Figure]:
    if setting.peer is None:
        return []
    figures = []
    for n in SIZES:
        theirs, their_seconds = _peer_run(setting.peer, n)
        ours, our_seconds = _farm_run(n, their_seconds)
        lead = f"{ours / theirs - 1:+.1e}" if abs(ours - theirs) > TIE else "tie"
        figures += [
            Figure(f"n = {n}", "", f"{their_seconds:.0f}", METHOD, "PBTS's CPU-seconds"),
            Figure(f"n = {n}", "", f"{our_seconds:.0f}", "", "the farm's"),
            Figure(f"n = {n}", "≥ 0", lead, "", "the farm's lead"),
        ]
    return figures
