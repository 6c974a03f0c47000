"""The speed of the billiard, the descent, the moves and the polish, on one core."""

import resource
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
from packfarm.packing.problem import MAX_N, Points
from packfarm.search import pool, race, starts
from packfarm.search.budget import Budget
from packfarm.search.job import Search
from packfarm.search.kernels import billiard
from packfarm.search.kernels.hopping import Hopper
from packfarm.search.kernels.polish import polish
from packfarm.search.kernels.windows import MOVES_A_WINDOW
from packfarm.search.pressures import COARSE_MOVES, PRESSURES
from packfarm.search.run import run_search, warm_up

from .figure import Figure, Setting

SMALL, LARGE = 200, 2_000
ROUNDS = 5


def _collision_seconds(n: int, rng: np.random.Generator) -> float:
    table = billiard.new_table(starts.scattered(n, rng), rng)
    began = time.process_time()
    billiard.run(table, 0.01, 1e-5, 10**8, np.inf)
    return (time.process_time() - began) / table.status.collisions


def _step_seconds(n: int, rng: np.random.Generator) -> float:
    hopper = Hopper(n, rng, Budget(np.inf))
    began = time.process_time()
    while hopper.steps < 50_000:
        hopper.start(starts.hexagonal(n, rng), 0, PRESSURES[1])
        hopper.settle(PRESSURES[1], -np.inf)
        hopper.hop(PRESSURES[1], 8, COARSE_MOVES, -np.inf)
    return (time.process_time() - began) / hopper.steps


def _move_seconds(n: int, rng: np.random.Generator) -> float:
    hopper, pressure = Hopper(n, rng, Budget(np.inf)), PRESSURES[2]
    hopper.start(starts.cornered(n, rng), 0, pressure)
    hopper.settle(pressure)
    began, windows = time.process_time(), int(race.WINDOWS * n)
    for _ in range(sweeps := 1 + 1000 // windows):
        hopper.sweep(pressure, COARSE_MOVES, windows, race.STRESS_ODDS)
    return (time.process_time() - began) / (sweeps * windows * MOVES_A_WINDOW)


def _polish_cost(seed: int) -> tuple[float, int]:
    """The seconds of the polish of a short race at the largest size, and the peak bytes so far."""
    seconds = []

    def timed(*arguments: Any) -> Points:
        began, points = time.process_time(), polish(*arguments)
        seconds.append(time.process_time() - began)
        return points

    with patch.object(pool, "polish", timed):
        run_search(Search(MAX_N - seed, seed, "hop", 0.5))
    return sum(seconds), 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _large_figures() -> list[Figure]:
    move, large_move = _medians(_move_seconds, 1000, MAX_N)
    warm_up("hop")
    seconds, peaks = zip(*map(_polish_cost, range(ROUNDS)), strict=True)
    return [
        Figure(
            "cost of a move in a window, n = 1,000",
            "",
            f"{move * 1e6:.0f} µs",
            "A move's cost includes its part of settling the whole packing after each sweep.",
        ),
        Figure(
            "cost of such a move, n = 10,000 against 1,000", "≤ 3×", f"{large_move / move:.2f}×", ""
        ),
        Figure(
            "polish at n = 10,000, median",
            "≤ 10 s",
            f"{np.median(seconds):.1f} s",
            f"The polish is that of a short job's winner, at each of the {ROUNDS} largest sizes.",
        ),
        Figure("polish at n = 10,000, slowest", "≤ 10 s", f"{max(seconds):.1f} s", ""),
        Figure("peak memory of that process", "≤ 500 MB", f"{max(peaks) / 1e6:.0f} MB", ""),
    ]


def _medians(
    seconds: Callable[[int, np.random.Generator], float], small: int = SMALL, large: int = LARGE
) -> list[float]:
    rng = np.random.default_rng(1)
    seconds(small, rng)  # compile
    rounds = [(seconds(small, rng), seconds(large, rng)) for _ in range(ROUNDS)]
    return np.median(rounds, axis=0).tolist()


def measure(setting: Setting) -> list[Figure]:
    collision, large_collision = _medians(_collision_seconds)
    step, large_step = _medians(_step_seconds)
    return [
        Figure(
            f"billiard's collisions a second, n = {SMALL}",
            "≥ 4 million",
            f"{1e-6 / collision:.1f} million",
            f"CPU time, median of {ROUNDS}. The billiard runs from random points until it jams, "
            "growing at 0.01 thermal speeds; collisions with walls count, cage events do not.",
        ),
        Figure(
            f"cost of a collision, n = {LARGE:,} against {SMALL}",
            "≤ 2×",
            f"{large_collision / collision:.2f}×",
            "",
        ),
        Figure(f"cost of a descent step, n = {SMALL}", "", f"{step * 1e6:.2f} µs", ""),
        Figure(
            f"cost of a descent step, n = {LARGE:,} against {SMALL}",
            "≤ 12×",
            f"{large_step / step:.1f}×",
            "A step's cost is that of whole chains from lattices, with their moves and near "
            "lists, over their evaluations of the energy.",
        ),
        *_large_figures(),
    ]
