"""How often, and how fast, packings are refined and proved."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from packfarm.packing.analysis.analyse import conclude, investigate
from packfarm.packing.problem import Points
from packfarm.packing.proof.certificate import certify
from packfarm.packing.proof.exact import recheck
from packfarm.packing.refinement.refine import refine

from .figure import Figure, Setting

SMALL = range(2, 201)
MIDDLE = range(510, 601, 10)
LARGE = range(1_910, 2_001, 10), range(9_600, 10_001, 200)
WORK_PER_CIRCLE = 0.003  # about CPU-seconds: a short search, for local optima and not for records
LARGE_WORK = 1.0  # for a large size, which in a run of the whole table gets little more
MOST_SECONDS = 300  # of CPU, for one refinement

METHOD = (
    f"The packings are what a seeded search finds in {WORK_PER_CIRCLE:g} units of work a circle, "
    f"or in {LARGE_WORK:g} unit for n over 1,000. "
    "A time is the median CPU time, with the slowest in brackets. "
    "A worker finds the rattlers and the stress, and the scheduler's machine "
    "makes the contacts, the symmetry and the proofs from them. Memory is the peak resident size "
    "of a process that does all of this for one packing."
)

Result = TypeVar("Result")


@dataclass(frozen=True)
class Trial:
    """How the refinement and the analysis of one packing went."""

    points: tuple[Any, ...]
    converged: bool
    exists: bool
    is_local_optimum: bool
    seconds: dict[str, float]  # by stage
    megabytes: float


def measure(setting: Setting) -> list[Figure]:
    small, middle = ([trial(found(n)) for n in sizes] for sizes in (SMALL, MIDDLE))
    groups = {"2-200": small, "510, 520 … 600": middle}
    peaks = []
    for sizes in LARGE:
        name = f"{sizes[0]:,}, {sizes[1]:,} … {sizes[-1]:,}"
        groups[name] = [trial_alone(found(n)) for n in sizes]
        peak = f"{max(t.megabytes for t in groups[name]):.0f} MB"
        peaks.append(Figure(f"Peak memory, n = {name}", "< 1 GB", peak, ""))
    figures = [figure for group in groups.items() for figure in _counts(*group)]
    figures += [
        Figure(f"Times, n = {name}", "", _spread(t.seconds[stage] for t in trials), "", stage)
        for name, trials in groups.items()
        for stage in trials[0].seconds
    ]
    deep = _spread(_timed(refine, t.points, 1_000)[1] for t in small[-5:])
    figures.append(Figure("Refining to 1,000 digits, n = 196-200", "", deep, ""))
    records = [certify(t.points) for t in small]
    faults, seconds = _timed(lambda: [recheck(r.n, r.m, r.points) for r in records])
    assert not any(faults)
    method = "The recheck is that of `audit`, without the database."
    audit = Figure("Exact recheck of 199 records", "< 10 s", f"{seconds:.2f} s", method)
    return [*figures, *peaks, audit]


def found(n: int) -> Points:
    from packfarm.search.run import warm_up  # numba would count in a trial's memory
    from packfarm.search.solo import search_alone

    warm_up("auto")
    work = WORK_PER_CIRCLE * n if n <= 1_000 else LARGE_WORK
    return search_alone(n, n, "auto", lambda: False, work).points


def trial(points: Points) -> Trial:
    deadline = time.process_time() + MOST_SECONDS
    refined, refining = _timed(refine, points, 40, lambda: time.process_time() > deadline)
    findings, finding = _timed(investigate, refined.certificate)
    analysis, proving = _timed(conclude, refined.certificate, findings)
    return Trial(
        refined.certificate.points,
        refined.converged,
        analysis.existence == "proved",
        analysis.local_optimum == "proved",
        {"refining to 40 digits": refining, "rattlers and stress": finding, "proofs": proving},
        _peak_megabytes(),
    )


def trial_alone(points: Points) -> Trial:
    """In a new process, whose memory is then the trial's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(trial, points).result()


def _counts(sizes: str, trials: Sequence[Trial]) -> list[Figure]:
    counts = {
        "packings": len(trials),
        "refined to 40 digits": sum(t.converged for t in trials),
        "existence proved": sum(t.exists for t in trials),
        "local optimum proved": sum(t.is_local_optimum for t in trials),
    }
    return [Figure(f"n = {sizes}", "", str(k), METHOD, what) for what, k in counts.items()]


def _peak_megabytes() -> float:
    """Unlike `getrusage`, this does not count the process that started this one."""
    [kibibytes] = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text("utf-8"))
    return int(kibibytes) * 1024 / 1e6


def _timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def _spread(seconds: Iterable[float]) -> str:
    times = list(seconds)
    middle, most = (f"{value:.{2 if value < 10 else 0}f}" for value in (median(times), max(times)))
    return f"{middle} ({most}) s"
