"""Trying methods against each other at equal CPU time, and what the runs then show."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

from sqlalchemy import Engine, Row

from ..db import trials
from ..db.trials import Trial
from ..packing.literature.paper import TIE
from ..plumbing.errors import InputError
from ..scheduler.plan import Plan
from ..scheduler.run import Progress, run_farm
from ..search.plugins import fingerprint
from ..search.registry import plugins_of

MOST_RUNS = 200_000
SHORTEST_RUN = 0.01  # CPU seconds of one run
LONGEST_RUN = 3600.0


@dataclass(frozen=True)
class Arm:
    """How one method has fared. The last four compare it with the first arm, run by run."""

    method: str
    runs: int
    hits: int
    median_gain: float | None  # over the target, as a share of it
    cpu_seconds: float
    hit_seconds: list[float]  # the CPU time that each hit took, rising
    wins: int | None = None
    losses: int | None = None
    ties: int | None = None
    p_value: float | None = None


def describe_trial(
    methods: Sequence[str],
    sizes: list[int],
    repeats: int,
    work: float,
    from_records: bool,
    seed: int,
) -> Trial:
    """Raises InputError for an unknown method, or a trial past the limits."""
    code = " ".join([version("packfarm"), *map(fingerprint, methods)])
    trial = Trial(list(methods), sizes, repeats, work, from_records, seed, code)
    if trial.runs > MOST_RUNS:
        raise InputError(f"that makes {trial.runs:,} runs, and a trial has at most {MOST_RUNS:,}")
    if not SHORTEST_RUN <= work <= LONGEST_RUN:
        raise InputError(
            f"a run of a trial takes from {SHORTEST_RUN:g}s to {LONGEST_RUN / 3600:g}h"
        )
    return trial


def run_trial(
    engine: Engine,
    trial: Trial,
    plan: Plan,
    report: Callable[[int | None], None],
    interrupted: Callable[[], bool],
) -> tuple[int, list[Arm]]:
    """Make the runs that are not stored yet. Gives the trial's id, and its arms so far.

    `report` is told how many runs are done, or None while the workers start.
    """
    with engine.begin() as connection:
        trial_id = trials.open_trial(connection, trial)
        done = trials.results(connection, trial_id, trial)
    if (before := len(done)) < trial.runs:
        plugins = tuple({name: 0 for method in trial.methods for name in plugins_of(method)})
        plan = replace(plan, method="trial", kinds=("trial",), plugins=plugins)
        plan = replace(plan, options={"trial": trial})

        def count(progress: Progress) -> None:
            report(None if progress.elapsed is None else before + progress.results)

        run_farm(engine, plan, count, interrupted)
        with engine.begin() as connection:
            done = trials.results(connection, trial_id, trial)
    return trial_id, judge(trial, done)


def judge(trial: Trial, runs: Sequence[Row[Any]]) -> list[Arm]:
    """A run's *target* is the record that it started from, which it must beat for a hit.

    From empty pools it need only reach its target: the size's value to beat, or without one the
    best m of any run there.
    """
    best: dict[int, float] = defaultdict(float)
    for run in runs:
        best[run.n] = max(best[run.n], run.m)
    tie = float(TIE)

    def target(run: Row[Any]) -> float:
        return run.start_m or run.m_to_beat or best[run.n]

    def seconds_to_hit(run: Row[Any]) -> float:
        least = target(run) + (tie if run.start_m else -tie)
        times = (min(seconds, trial.work) for seconds, m in run.gains if m >= least)
        return next(times, trial.work if run.m >= least else math.inf)

    arms, first = [], [run for run in runs if run.arm == 1]
    for number, method in enumerate(trial.methods, 1):
        own = [run for run in runs if run.arm == number]
        gains = [
            (run.m - target(run)) / target(run) * (abs(run.m - target(run)) > tie) for run in own
        ]
        hits = sorted(filter(math.isfinite, map(seconds_to_hit, own)))
        median = statistics.median(gains) + 0.0 if gains else None
        arm = Arm(method, len(own), len(hits), median, sum(run.cpu_seconds for run in own), hits)
        leads = [run.m - rival.m for run, rival in zip(own, first, strict=True)]
        wins, losses = sum(lead > tie for lead in leads), sum(lead < -tie for lead in leads)
        ties, chance = len(own) - wins - losses, sign_test(wins, losses)
        paired = replace(arm, wins=wins, losses=losses, ties=ties, p_value=chance)
        arms.append(paired if number > 1 else arm)
    return arms


def sign_test(wins: int, losses: int) -> float:
    """How likely so uneven a score is, either way, between two arms that are equally good."""
    from scipy.stats import binomtest  # slow to load

    return float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0
