"""All search methods at equal CPU time, before and after the common polish."""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple
from unittest.mock import patch

from matplotlib.figure import Figure as Canvas
from packfarm.packing.literature.proven import is_proven_optimal
from packfarm.packing.problem import Points
from packfarm.pictures.output import save_figure
from packfarm.pictures.palette import OUTLINE, RATTLER, RULE
from packfarm.search.job import Candidate
from packfarm.search.kernels.geometry import least_distance
from packfarm.search.methods import METHODS
from packfarm.search.pool import Pool
from packfarm.search.run import warm_up
from packfarm.search.solo import search_alone

from .figure import Figure, Setting

SECONDS = {50: 0.3, 100: 0.5, 200: 1.0, 1_000: 2.5}  # of CPU for one run, by n
SEEDS = (1, 2, 3)
TIE = 1e-10  # a smaller shortfall counts as none
PLOT = Path(__file__).parents[1] / "docs" / "images" / "methods.svg"


class Pair(NamedTuple):
    """A figure before the polish and after it."""

    before: float
    after: float


Shortfalls = dict[str, dict[int, Pair]]  # by method and n


def _after_cpu(seconds: float) -> Callable[[], bool]:
    deadline = time.process_time() + seconds
    return lambda: time.process_time() >= deadline


def _run(method: str, n: int, seed: int) -> Pair:
    """The best m that went into the polish, and the best that came out."""
    handed: list[float] = []
    offer = Pool.offer

    def watched(pool: Pool, points: Points, *arguments: Any, **options: Any) -> Candidate:
        handed.append(least_distance(points))
        return offer(pool, points, *arguments, **options)

    with patch.object(Pool, "offer", watched):
        candidate = search_alone(n, seed, method, _after_cpu(SECONDS[n]))
    return Pair(max(handed), candidate.m)


def _compare() -> Shortfalls:
    shortfalls: Shortfalls = {method: {} for method in METHODS}
    for n in SECONDS:
        runs = {method: [_run(method, n, seed) for seed in SEEDS] for method in METHODS}
        best = max(run.after for each in runs.values() for run in each)
        for method, each in runs.items():
            shortfalls[method][n] = Pair(*(1 - median(ms) / best for ms in zip(*each, strict=True)))
    return shortfalls


def _paint(canvas: Canvas, shortfalls: Shortfalls) -> None:
    canvas.set(size_inches=(9, 3), layout_engine="constrained")
    panels = canvas.subplots(1, len(SECONDS), sharex=True, sharey=True)
    for axes, (n, seconds) in zip(panels, SECONDS.items(), strict=True):
        names = list(shortfalls)
        before, after = ([max(row[n][k], TIE) for row in shortfalls.values()] for k in (0, 1))
        axes.hlines(names, after, before, color=RULE, linewidth=2)
        axes.plot(before, names, "D", color=RATTLER, fillstyle="none", label="before the polish")
        axes.plot(after, names, "o", color=OUTLINE, markersize=5, label="after")
        axes.set(xscale="log", xlim=(TIE / 4, 0.5), title=f"$n$ = {n:,}, {seconds:g} s")
        axes.set_xticks([TIE, 1e-7, 1e-4, 0.1], ["tie", "$10^{-7}$", "$10^{-4}$", "$10^{-1}$"])
    panels[0].invert_yaxis()
    canvas.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    canvas.supxlabel("shortfall from the best $m$ of any run, as a share of it", fontsize="medium")


def _slowest_small_size(method: str) -> Figure:
    times = []
    for n in range(2, 21):
        for seed in SEEDS:
            began = time.process_time()
            reached = is_proven_optimal(n, search_alone(n, seed, method, _after_cpu(10)).m)
            times.append(time.process_time() - began if reached else float("inf"))
    return Figure(
        f"`{method}`",
        "≤ 10 s",
        f"{max(times):.2g} s",
        "The time to the optimum is CPU time on one core, with the polish. It is that of the "
        f"slowest size from 2 to 20 and the slowest of {len(SEEDS)} seeds.",
        "time to the optimum, n ≤ 20",
    )


def _cell(shortfall: Pair) -> str:
    before, after = (f"{share:.1e}" if share > TIE else "tie" for share in shortfall)
    return f"{after} ({before})"


def measure(setting: Setting) -> list[Figure]:
    for method in METHODS:
        warm_up(method)
    shortfalls = _compare()
    save_figure(PLOT, lambda canvas: _paint(canvas, shortfalls))
    times = ", ".join(f"{seconds:g}" for seconds in SECONDS.values())
    how = (
        "A shortfall is the distance from the best m of any run, as a share of that m. It is the "
        f"median of {len(SEEDS)} seeds. The runs at the four sizes get {times} s of CPU, with "
        "the polish counted. The shortfall before the polish is in brackets. There is a "
        f"[plot](images/{PLOT.name})."
    )
    return [_slowest_small_size(method) for method in METHODS] + [
        Figure(f"`{method}`", "", _cell(pair), how, f"shortfall, n = {n:,}")
        for method, row in shortfalls.items()
        for n, pair in row.items()
    ]
