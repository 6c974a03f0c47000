"""The CPU time of each command and library call, on a small and a large input."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

import packfarm
from packfarm import Packing
from packfarm.services.database import DATABASE_VARIABLE

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, children_seconds, scratch_farm

_METHOD = (
    "CPU seconds of the whole process, the least of three where it takes under two. The database "
    "is up already, and its own time is not counted. The farm holds PBTS's packings, and the "
    "sizes up to 50 from a short run. `analyze` has no polynomial stored."
)
_QUICK_SECONDS = 2
_FORGET_POLYNOMIALS = "UPDATE analyses SET polynomial = NULL, max_degree = NULL"

# Each command with its small and its large arguments, and the target for the large or only one.
_COMMANDS = (
    ("site", None, "{out}/site", "≤ 11 s"),
    ("status", None, "", ""),
    ("report", None, "", ""),
    ("targets", None, "--behind", ""),
    ("audit", None, "", ""),
    ("backup", None, "{out}/farm.zip", ""),
    ("analyze", "39", "2-60", "≤ 4 s"),
    ("draw", "39 --out {out}/a.svg", "400 --out {out}/b.svg", "≤ 0.75 s for 39"),
    ("sql", "SELECT\t1", "TABLE\tbest_known", "≤ 0.25 s"),
    ("records", "39", "2-400", ""),
    ("show", "39", "400", ""),
    ("plot", "2-20 --out {out}/c.svg", "--out {out}/d.svg", ""),
    ("export", "39 --out {out}/files", "--out {out}/files", ""),
    ("verify", "{out}/files/csq39.json", "{out}/files", ""),
    ("refine", "{out}/files/csq39.json", "{out}/files/csq400.json", ""),
    ("compare", "39 {out}/files/csq39.json", "400 {out}/files/csq400.json", ""),
)


def measure(setting: Setting) -> list[Figure]:
    if not setting.packings:
        return []
    with scratch_farm() as farm:
        url = farm.command("up")["database_url"]
        seconds = _command_seconds(farm, "import", str(setting.packings / "pbts"))
        figures = [
            Figure("`import` of PBTS's files", "≤ 25 s", f"{seconds:.1f} s", _METHOD, "large")
        ]
        farm.command("run", "2-50", "--for", "20s", "--seed", 1)
        farm.started("analyze", "2-400", "--degree", 0).wait()
        return [*figures, *_commands(farm), *_library(url, farm.home)]


def _commands(farm: ScratchFarm) -> Iterator[Figure]:
    for command, small, large, target in _COMMANDS:
        for column, words in (("small", small), ("large", large)):
            if words is not None:
                arguments = [word.format(out=farm.home) for word in words.split(" ") if word]
                seconds = _command_seconds(farm, command, *arguments)
                shown = words.replace("\t", " ").partition(" --out")[0].replace("{out}/", "")
                measured = f"{seconds:.2f} s" + f" (`{shown}`)" * (shown[:1] not in ("", "-"))
                yield Figure(f"`{command}`", target, measured, "", column)


def _command_seconds(farm: ScratchFarm, *arguments: str) -> float:
    def once() -> float:
        if arguments[0] == "analyze":
            farm.command("sql", "--write", _FORGET_POLYNOMIALS)
        before = children_seconds()
        if farm.started(*arguments).wait():
            raise RuntimeError(f"`packfarm {' '.join(arguments)}` failed")
        return children_seconds() - before

    first = once()
    return min(first, once(), once()) if first < _QUICK_SECONDS else first


def _library(url: str, folder: Path) -> Iterator[Figure]:
    before = children_seconds()
    subprocess.run([sys.executable, "-P", "-c", "import packfarm"], check=True)
    method = "`import packfarm` is a whole process. The calls are the least CPU time of three."
    yield Figure("`import packfarm`", "< 0.2 s", f"{children_seconds() - before:.2f} s", method)
    with patch.dict(os.environ, {DATABASE_VARIABLE: url}), packfarm.connect() as farm:

        def refined(n: int) -> Packing:
            """A new one each time, since a Packing keeps its picture."""
            return Packing.from_record(records[n].certificate, None, True, None)

        records = {n: farm.record(n) for n in (39, 400)}
        calls: dict[str, Callable[[int], object]] = {
            "farm.record": farm.record,
            "farm.records": lambda n: farm.records(f"2-{n}"),
            "load": lambda n: packfarm.load(folder / f"files/csq{n}.json"),
            "refine": lambda n: Packing(records[n].array()).refine(),
            "analyze": lambda n: refined(n).analyze(),
            "compare": lambda n: records[n].compare(records[n]),
            "contact_pairs": lambda n: refined(n).contact_pairs,
            "draw": lambda n: refined(n).draw(out=folder / "e.svg"),
            "save": lambda n: records[n].save(folder / f"{n}.pck"),
        }
        for name, call in calls.items():
            for n in records:
                seconds = min(_seconds(partial(call, n)) for _ in range(3))
                yield Figure(f"`{name}()`", "", f"{1000 * seconds:,.0f} ms", "", f"n = {n}")


def _seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start
