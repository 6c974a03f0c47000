"""A night's hunt of every size: the first half without the table, and the second with `--chase`."""

import json
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from packfarm.packing.problem import MAX_N, MIN_N
from packfarm.services.postgres import Postgres
from packfarm.services.valkey import Valkey

from .figure import Figure, Setting
from .hunts import short_of_cantrell
from .scratch_farm import ScratchFarm, scratch_farm
from .standings import (
    CPU_SECONDS_A_MINUTE,
    SEED,
    spell_gain,
    spent,
    standings,
    yield_figures,
    yields_of,
)

HALF_MINUTES = 150
HALVES = {"first half": (), "second half, with `--chase`": ("--chase",)}
LOOK_SECONDS = 30
MOST_NAMED = 60  # of the sizes that are still behind

STATE = "SELECT state, pid FROM farm_progress ORDER BY run_id DESC LIMIT 1"
TOTALS = """
    SELECT pg_database_size(current_database()) AS bytes,
        count(*) FILTER (WHERE refined) AS refined,
        count(*) FILTER (WHERE n IN (SELECT n FROM sizes WHERE jobs > 0)) AS searched
    FROM records
"""
LOSSES = """
    SELECT n, gain_over_to_beat / m_to_beat AS gain FROM best_known
    WHERE listed AND versus_to_beat = 'below'
"""
METHOD = (
    f"`run {MIN_N}-{MAX_N} --detach`, ended by `stop`, for {{minutes:g}} minutes each half. The "
    "table is loaded between them, and the counts against it are of the sizes that it lists. The "
    "memory is the peak of the run, its workers and both servers together, with shared pages "
    "counted once."
)


def _megabytes(farm: ScratchFarm, pid: int) -> float:
    processes = set()
    with suppress(psutil.NoSuchProcess):  # a process came or went
        for top in (
            psutil.Process(pid),
            Postgres(farm.home).process(),
            Valkey(farm.home).process(),
        ):
            processes |= {top, *top.children(recursive=True)} if top else set()
        return sum(process.memory_full_info().pss for process in processes) / 1e6
    return 0.0


class Night:
    """One farm, and a file in its home that keeps what has been measured, so that it can resume."""

    def __init__(self, farm: ScratchFarm, reference: Path, workers: int) -> None:
        self._farm, self._reference, self._workers = farm, reference, workers
        self._file = farm.home / "night.json"
        self._known: dict[str, Any] = (
            json.loads(self._file.read_bytes()) if self._file.exists() else {}
        )

    def half(self, name: str, until: float) -> dict[str, str]:
        """The cells of the half that ends when the workers have had this much CPU time."""
        if name not in self._known:
            self._hunt(until, HALVES[name])
            self._note(name, self._cells())
            self._note("megabytes", 0)
        return dict(self._known[name])

    def _note(self, key: str, value: object) -> None:
        self._known[key] = value
        self._file.write_text(json.dumps(self._known))

    def _hunt(self, until: float, options: tuple[str, ...]) -> None:
        farm = self._farm
        while (left := until - spent(farm)) > 0:
            # It ends by itself if this process is lost, and is taken over if this one starts again.
            limit = "--for", f"{round(1.2 * left / self._workers) + 60}s"
            if not self._running():
                how = "--workers", self._workers, "--seed", SEED, "--detach"
                farm.command("run", f"{MIN_N}-{MAX_N}", *limit, *how, *options)
            while (pid := self._running()) and (left := until - spent(farm)) > 0:
                self._note("megabytes", max(self._known.get("megabytes", 0), _megabytes(farm, pid)))
                time.sleep(min(LOOK_SECONDS, 1 + left / self._workers))
        if self._running():
            self._note("stopping", farm.timed("stop"))

    def _running(self) -> int | None:
        """The pid of the run that is going."""
        rows = self._farm.command("sql", STATE)
        return int(rows[0]["pid"]) if rows and rows[0]["state"] == "running" else None

    def _cells(self) -> dict[str, str]:
        farm = self._farm
        farm.command("reference", "load", self._reference)
        listed = [row["n"] for row in farm.command("sql", "SELECT n FROM reference_values")]
        [totals] = farm.command("sql", TOTALS)
        return {
            "CPU-seconds": f"{spent(farm):,.0f}",
            **standings(farm, listed),
            "short of Cantrell's bound": f"{len(short_of_cantrell(farm)):,}",
            "refined": f"{totals['refined']:,}",
            "searched": f"{totals['searched']:,}",
            "memory": f"{self._known['megabytes']:,.0f} MB",
            "database": f"{totals['bytes'] / 1e6:,.0f} MB",
            "`stop`": f"{self._known['stopping']:.0f} s" if "stopping" in self._known else "",
        }


def _behind(farm: ScratchFarm) -> list[Figure]:
    """The sizes that have resisted, with the time that each has had."""
    seconds = {row["n"]: row["cpu_seconds"] for row in farm.command("sql", "TABLE sizes")}
    losses = {
        row["n"]: f"{spell_gain(float(row['gain']))}, " for row in farm.command("sql", LOSSES)
    }
    method = (
        "Each size has its CPU time, and its gain if it is below the table. "
        f"At most {MOST_NAMED} are named, those with the most time."
    )
    figures = []
    for name, sizes in (
        ("below the table", losses),
        ("short of Cantrell's bound", short_of_cantrell(farm)),
    ):
        named = sorted(sorted(sizes, key=lambda n: -seconds.get(n, 0))[:MOST_NAMED])
        cell = "; ".join(f"{n} ({losses.get(n, '')}{seconds.get(n, 0):.0f} s)" for n in named)
        figures.append(Figure(name, "none", cell or "none", method, "at the end"))
    return figures


def measure(setting: Setting) -> list[Figure]:
    if setting.reference is None:
        return []
    minutes, figures = setting.minutes or HALF_MINUTES, []
    method = METHOD.format(minutes=minutes)
    with scratch_farm(setting.keep and setting.keep / "night", resume=True) as farm:
        night = Night(farm, setting.reference, setting.workers)
        for number, name in enumerate(HALVES, 1):
            cells = night.half(name, number * minutes * CPU_SECONDS_A_MINUTE)
            print(name, cells, file=sys.stderr)
            figures += [Figure(name, "", cell, method, column) for column, cell in cells.items()]
        return figures + _behind(farm) + yield_figures({"the whole night": yields_of(farm)})
