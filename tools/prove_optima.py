"""Prove the optima of some sizes again, check each proof both ways, and write records/optima/.

`make optima N=34` runs this. After a stop, the same command goes on with the step that it was at.
"""

import csv
import hashlib
import json
import lzma
import os
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable
from decimal import ROUND_FLOOR, Decimal
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import click
from packfarm.bounds.branch_and_bound.tiles import LARGEST_N
from packfarm.bounds.checker import document
from packfarm.bounds.checker.theorem import Theorem
from packfarm.cli.options import parse_sizes
from packfarm.formats.writing import render
from packfarm.packing import certify
from packfarm.packing.proof.certificate import EXACT
from packfarm.plumbing.files import write_whole

ROOT = Path(__file__).resolve().parent.parent
PACKFARM = Path(sys.executable).with_name("packfarm")
SECOND_CHECKER = ROOT / "tools" / "second_checker.py"
DRAWN = (34, 35)  # the sizes whose packings the README shows
ROOM = 3_000_000  # bytes, for all the certificates that are kept beside the table
LAST_PLACE = Decimal("1e-40")

Row = dict[str, str]


def code_version() -> str:
    """The last commit that changed more than results, or else the release."""
    code = ("--", ".", ":!records")
    git = ("git", "-C", ROOT)
    try:
        commit = subprocess.check_output([*git, "log", "-1", "--format=%h", *code], text=True)
        changes = subprocess.check_output([*git, "status", "--porcelain", *code])
    except (OSError, subprocess.CalledProcessError):
        return version("packfarm")
    return commit.strip() + " changed" * bool(changes)


class Size:
    """The work on one size, in a folder that keeps its home, its certificate and each result."""

    def __init__(self, n: int, folder: Path, workers: int) -> None:
        self.n, self._folder, self._workers = n, folder, workers
        self.certificate = folder / f"optima{n}.jsonl.xz"
        kept = {key: text for key, text in os.environ.items() if not key.startswith("PACKFARM_")}
        self._environment = kept | {"PACKFARM_HOME": str(folder / "home")}

    @cached_property
    def theorem(self) -> Theorem:
        with lzma.open(self.certificate, "rt") as lines:
            return document.read(lines)[0]

    def row(self) -> Row:
        """Take the steps that are left. A check counts only for the same file and the same code."""
        if not self.certificate.exists():
            (self._folder / "proof.json").unlink(missing_ok=True)
        proof, code = self._once("proof", self._prove), code_version()
        subject = hashlib.sha256(code.encode() + self.certificate.read_bytes()).hexdigest()[:12]
        first = self._once(f"first-{subject}", lambda: self._time(PACKFARM, "check"))
        second = self._once(f"second-{subject}", lambda: self._time(sys.executable, SECOND_CHECKER))
        exact = self.theorem.exact
        return {
            "n": str(self.n),
            "k": str(len(self.theorem.optima)),
            "exact": "yes" if exact else "no",
            "degree": str(len(exact["polynomial"]) - 1) if exact else "",
            "m": str(Decimal(proof["lower"]).quantize(LAST_PLACE, ROUND_FLOOR, EXACT)),
            "cpu_seconds": f"{proof['cpu_seconds']:.1f}",
            "check_cpu_seconds": f"{first:.0f}",
            "second_check_cpu_seconds": f"{second:.0f}",
            "commit": code,
        }

    def run(self, *command: object) -> str:
        done = subprocess.run(
            list(map(str, command)), env=self._environment, stdout=subprocess.PIPE, text=True
        )
        if done.returncode:
            raise click.ClickException(f"n = {self.n}: a step has failed, so its row is unchanged")
        return done.stdout

    def _once(self, name: str, step: Callable[[], Any]) -> Any:
        if not (path := self._folder / f"{name}.json").exists():
            write_whole(path, json.dumps(step()).encode(), sync=True)
        return json.loads(path.read_bytes())

    def _prove(self) -> Any:
        self.certificate.unlink(missing_ok=True)
        options = "--optima", "--workers", self._workers, "--out", self.certificate, "--json"
        proof = json.loads(self.run(PACKFARM, "prove", self.n, *options))
        if not proof["closed"]:
            raise click.ClickException(f"n = {self.n} was stopped: the same command goes on")
        return proof

    def _time(self, *checker: object) -> float:
        """The CPU time in which the checker accepts the certificate."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        click.echo(self.run(*checker, self.certificate), nl=False)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def write_packings(size: Size, out: Path) -> None:
    for old in out.glob(f"csq{size.n}-*"):
        old.unlink()
    for number, entry in enumerate(size.theorem.optima, 1):
        path = out / f"csq{size.n}-{number}.json"
        write_whole(path, render(certify(entry["points"]), "json").encode())
        if size.n in DRAWN:
            size.run(PACKFARM, "draw", path, "--no-legend", "--out", path.with_suffix(".svg"))


def keep_if_room(certificate: Path, out: Path) -> None:
    (out / certificate.name).unlink(missing_ok=True)
    if sum(path.stat().st_size for path in (certificate, *out.glob("*.xz"))) <= ROOM:
        shutil.copy(certificate, out)


def enter(row: Row, table: Path) -> None:
    old = list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []
    rows = {int(each["n"]): each for each in (*old, row)}
    lines = [row.keys(), *([rows[n][key] for key in row] for n in sorted(rows))]
    write_whole(table, "".join(",".join(line) + "\n" for line in lines).encode())


_FOLDER = click.Path(file_okay=False, resolve_path=True, path_type=Path)


@click.command(help=__doc__)
@click.argument("sizes", type=parse_sizes)
@click.option("--workers", type=click.IntRange(1), default=os.cpu_count(), help="Of the search.")
@click.option("--keep", type=_FOLDER, default=ROOT / "build" / "optima", help="For the work.")
@click.option("--out", type=_FOLDER, default=ROOT / "records" / "optima", help="For the results.")
def main(sizes: list[int], workers: int, keep: Path, out: Path) -> None:
    if max(sizes) > LARGEST_N:
        raise click.UsageError(f"name sizes up to {LARGEST_N}, as in N=34")
    for n in sizes:
        size = Size(n, keep / str(n), workers)
        row = size.row()
        write_packings(size, out)
        keep_if_room(size.certificate, out)
        enter(row, out / "table.csv")
        click.echo(", ".join(f"{key} {value}" for key, value in row.items() if value))


if __name__ == "__main__":
    main()
