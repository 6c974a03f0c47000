"""Hunts from an empty database, and how their records stand against a reference table.

A hunt is counted in its workers' CPU time, so other work on the machine only makes it longer.
"""

import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from packfarm.packing.literature.paper import TIE, paper_table

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm

# Of the runs and of the drawn sizes. No tuning used the two seeds after it. A run of this one
# showed the need for the policy's EVEN_METHOD, and nothing else was tuned on it.
SEED = 20261
CPU_SECONDS_A_MINUTE = 110  # what two workers get of two idle cores
LEAST_PAUSE_SECONDS = 2.0  # between two looks at the CPU time

SPENT = "SELECT coalesce(sum(cpu_seconds), 0) AS seconds FROM farm_progress"
STANDINGS = """
    SELECT n, m, refined, versus_to_beat AS verdict, gain_over_to_beat / m_to_beat AS gain,
        n IN (SELECT n FROM sizes WHERE jobs > 0) AS searched
    FROM best_known WHERE listed
"""
YIELDS = """
    SELECT strategy, sum(records)::integer AS records,
        1000 * sum(records)::float8 / sum(cpu_seconds) AS rate
    FROM yields WHERE strategy <> 'elite'  -- which gets a standing record's gains, but not its time
    GROUP BY strategy HAVING sum(cpu_seconds) > 0 ORDER BY strategy
"""
YIELD_METHOD = (
    "A strategy's cell has its records for each 1,000 CPU-seconds that it had, and in brackets "
    "their number."
)


def listed(table: Path, first: int, last: int, count: int | None = None) -> list[int]:
    """The sizes in this range that the table lists, or `count` of them drawn at random."""
    with scratch_farm() as farm:
        farm.command("reference", "load", table)
        rows = farm.command("sql", "SELECT n FROM reference_values")
    sizes = sorted(row["n"] for row in rows if first <= row["n"] <= last)
    return sorted(random.Random(SEED).sample(sizes, count)) if count else sizes


class Hunt(NamedTuple):
    """One farm, whose records are counted after each of the `targets`' minutes."""

    name: str
    sizes: Sequence[int]
    targets: dict[float, dict[str, str]]  # by minutes, then by column
    seed: int = SEED
    method: str = "auto"
    by_release: bool = False  # run by the program of `--release`, and left out without one


def spent(farm: ScratchFarm) -> float:
    """The CPU time that the farm's workers have had in all."""
    return float(farm.command("sql", SPENT)[0]["seconds"])


def run_until(farm: ScratchFarm, hunt: Hunt, workers: int, cpu_seconds: float) -> float:
    """Hunt until the farm has `spent` this much. Gives what it has spent when it has stopped."""
    if (before := spent(farm)) < cpu_seconds:
        sizes = ",".join(map(str, hunt.sizes))
        options = "--workers", workers, "--seed", hunt.seed, "--method", hunt.method
        with farm.running(sizes, *options) as run:
            while before < cpu_seconds:
                time.sleep(max(LEAST_PAUSE_SECONDS, (cpu_seconds - before) / workers))
                if run.poll() is not None:
                    raise RuntimeError(f"the run ended early, with the code {run.returncode}")
                before = spent(farm)
    return spent(farm)


def standings(farm: ScratchFarm, sizes: Sequence[int]) -> dict[str, str]:
    wanted = set(sizes)
    rows = [row for row in farm.command("sql", STANDINGS) if row["n"] in wanted]
    verdicts = Counter(row["verdict"] for row in rows)
    gains = [0.0 if row["verdict"] == "tie" else float(row["gain"]) for row in rows]
    cells = {
        "above": f"{verdicts['above']:,}",
        "at or above": f"{verdicts['above'] + verdicts['tie']:,}",
        "below": f"{len(sizes) - verdicts['above'] - verdicts['tie']:,}",
        "median gain": spell_gain(statistics.median(gains)),
        "worst gain": spell_gain(min(gains)),
    }
    if wanted <= paper_table().keys():
        reached = (Decimal(row["m"]) >= paper_table()[row["n"]] - TIE for row in rows)
        return cells | {"at the paper": str(sum(reached))}
    return cells | {
        "refined": f"{sum(row['refined'] for row in rows):,}",
        "searched": f"{sum(row['searched'] for row in rows):,}",
    }


def yields_of(farm: ScratchFarm) -> dict[str, str]:
    rows = farm.command("sql", YIELDS)
    return {row["strategy"]: f"{row['rate']:.0f} ({row['records']:,})" for row in rows}


def _spell(minutes: float) -> str:
    return f"{minutes:g} minutes" if minutes == int(minutes) else f"{60 * minutes:g} s"


def hunt_on(farm: ScratchFarm, hunt: Hunt, setting: Setting) -> Iterator[Figure]:
    """The rows of one hunt, on a farm that has had no other."""
    farm.command("reference", "load", setting.reference)
    for minutes in [setting.minutes] if setting.minutes else hunt.targets:
        seconds = run_until(farm, hunt, setting.workers, minutes * CPU_SECONDS_A_MINUTE)
        cells = {"CPU-seconds": f"{seconds:,.0f}"} | standings(farm, hunt.sizes)
        name = f"{hunt.name}, {_spell(minutes)}, seed {hunt.seed}"
        name += f", by version {farm.version()}" if hunt.by_release else ""
        print(name, cells, file=sys.stderr)
        targets = hunt.targets.get(minutes, {})
        yield from (Figure(name, targets.get(k, ""), cells[k], "", k) for k in cells)


def run_hunts(setting: Setting, *hunts: Hunt, with_yields: bool = False) -> list[Figure]:
    """The rows of the hunts, and if asked each strategy's yield in them."""
    figures, yields = list[Figure](), dict[str, dict[str, str]]()
    for hunt in hunts if setting.reference else ():
        if not hunt.by_release:
            name = f"{hunt.method}-{hunt.sizes[0]}-{hunt.sizes[-1]}-{hunt.seed}"
            with scratch_farm(setting.keep and setting.keep / name) as farm:
                figures += hunt_on(farm, hunt, setting)
                if with_yields:
                    yields[hunt.name] = yields_of(farm)
        elif setting.release:
            with scratch_farm(program=str(setting.release)) as farm:
                figures += hunt_on(farm, hunt, setting)
    return figures + yield_figures(yields)


def yield_figures(yields: dict[str, dict[str, str]]) -> list[Figure]:
    """A row for each strategy, from `yields_of` by the hunt's name."""
    return [
        Figure(f"`{strategy}`", "", cells.get(strategy, "had no time"), YIELD_METHOD, name)
        for strategy in sorted(set().union(*yields.values()))
        for name, cells in yields.items()
    ]


def spell_gain(gain: float) -> str:
    return f"{gain:+.1e}" if gain else "0"
