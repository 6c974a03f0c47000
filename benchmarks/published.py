"""Hunts that start from published packings, and the import of those."""

import tarfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm
from .standings import Hunt, hunt_on, listed

MINUTES = 10
IMPORT = (
    "The archive is a .tar.gz of Packomania's {files:,} files of 2019. The time is the whole "
    "command's, and the memory is the peak of its processes together, without PostgreSQL."
)


def _megabytes(command: psutil.Process) -> float:
    total = 0
    with suppress(psutil.NoSuchProcess):  # a process came or went
        for process in (command, *command.children(recursive=True)):
            total += process.memory_info().rss
    return total / 1e6


def _import(farm: ScratchFarm, path: Path, author: str) -> tuple[float, float]:
    """Gives the command's seconds and its peak megabytes."""
    began, peak = time.monotonic(), 0.0
    with farm.started("import", path, "--author", author) as command:
        process = psutil.Process(command.pid)
        while command.poll() is None:
            peak = max(peak, _megabytes(process))
            time.sleep(0.2)
    if command.returncode:
        raise RuntimeError(f"the import ended with the code {command.returncode}")
    return time.monotonic() - began, peak


def _import_costs(farm: ScratchFarm, archive: Path, name: str, method: str) -> list[Figure]:
    seconds, peak = _import(farm, archive, "Packomania")
    return [
        Figure(name, "≤ 600 s", f"{seconds:.0f} s", method, "time"),
        Figure(name, "≤ 1,000 MB", f"{peak:.0f} MB", "", "memory"),
    ]


def measure(setting: Setting) -> list[Figure]:
    if setting.reference is None or setting.packings is None:
        return []
    with scratch_farm() as farm:
        _import(farm, setting.packings / "pbts", "Lai, Hao, Xiao and Glover")
        targets = {MINUTES * 1.0: {"above": "≥ 10"}}
        hunts = [
            *hunt_on(farm, Hunt("n = 201..400 from PBTS's", range(201, 401), targets), setting)
        ]
    sizes = listed(setting.reference, 401, 10_000, 100)
    drawn = Hunt("100 random listed sizes above 400", sizes, {MINUTES: {}})
    with scratch_farm() as farm:
        hunts += hunt_on(farm, drawn, setting)
    with scratch_farm() as farm:
        files = sorted((setting.packings / "packomania").iterdir())
        with tarfile.open(archive := farm.home / "csq_coords.tar.gz", "w:gz") as tar:
            for file in files:
                tar.add(file, file.name)
        farm.command("up")
        imports = _import_costs(farm, archive, "`import`", IMPORT.format(files=len(files)))
        imports += _import_costs(farm, archive, "the same again", "")
        hunts += hunt_on(farm, drawn._replace(name="the same from Packomania's"), setting)
    return hunts + imports
