"""What it costs to prove an upper bound, and to check it."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from packfarm.bounds.branch_and_bound import refutation, relaxation
from packfarm.bounds.branch_and_bound.bracket import GAP, target_above, warm_up
from packfarm.bounds.branch_and_bound.capture import Listed
from packfarm.bounds.branch_and_bound.simplex import widest_margin
from packfarm.bounds.branch_and_bound.tiles import limit_of, tiling
from packfarm.bounds.branch_and_bound.tree import Tree, theorem_of
from packfarm.bounds.checker.document import lines_of
from packfarm.bounds.checker.verdict import check
from packfarm.packing.literature.paper import paper_table
from scipy.optimize import linprog

from .figure import Figure, Setting
from .scratch_farm import scratch_farm

SIZES = (20, 21, 22, 23, 24, 25)
FARM_N = 27  # the largest that one worker proves in about half a minute
LP_N = 21  # its longest tree has many LPs
LP_SAMPLES = 4

ONE_CORE = "CPU time in one process, to a gap of 1e-6. The certificate is not compressed."
FARM = (
    f"`packfarm prove {FARM_N}` on an empty farm: the run's time from its start to the end of the "
    "final check, with the start of the workers. That check uses all cores in either case."
)
SIMPLEX = (
    f"CPU time of the longest tree of n = {LP_N} with HiGHS in place of our simplex, over that "
    "with ours. It is worked out from the two times on a sample of that tree's LPs."
)

_RUN_SECONDS = """
    SELECT extract(epoch FROM max(checked_at) - min(started_at))::float8 AS seconds
    FROM bound_proofs, runs
"""


def _closed(n: int) -> Tree:
    tree = Tree(theorem_of(n, target_above(paper_table()[n], GAP)))
    while tree.grow():
        pass
    return tree


def _size(n: int) -> list[Figure]:
    began = time.process_time()
    tree = _closed(n)
    found = time.process_time()
    check(tree.theorem, [tree.piece])
    cells = {
        "search": f"{found - began:.2g} s",
        "check": f"{time.process_time() - found:.2g} s",
        "lemmas": f"{len(tree.lemmas):,}",
        "certificate": f"{sum(map(len, lines_of(tree.theorem, [tree.piece]))) / 1e3:,.0f} kB",
    }
    return [Figure(f"n = {n}", "", cell, ONE_CORE, column) for column, cell in cells.items()]


def _farm_seconds(workers: int) -> float:
    with scratch_farm() as farm:
        assert farm.command("prove", FARM_N, "--workers", workers)["closed"]
        return float(farm.command("sql", _RUN_SECONDS)[0]["seconds"])


def _by_highs(rows: np.ndarray, slack: np.ndarray, reach: np.ndarray) -> None:
    bounds = [*zip(-reach, reach, strict=True), (None, None)]
    linprog(np.r_[0 * reach, -1], np.c_[-rows, np.ones(len(rows))], slack, bounds=bounds)


def _simplex_gain() -> float:
    """A lower bound, since the LPs that did not become steps are counted as free for HiGHS."""
    tree = _closed(LP_N)
    tile_set, *steps = max(tree.lemmas, key=len)
    limit, stack = limit_of(tree.theorem.upper), refutation.new_stack(LP_N)
    tiles = tiling(limit).regions()
    count, goals = refutation.begin(stack, tiles, tile_set), Listed(tree.theorem, tiles).none
    began = time.process_time()
    while stack.tally[refutation.OPEN]:
        refutation.walk(stack, count, limit, goals)
    whole, programs = time.process_time() - began, []
    for regions in stack.regions[:LP_SAMPLES, :count]:  # the last node at each depth
        chords = stack.chords[: relaxation.find_chords(regions, limit, stack.chords)]
        programs.append(relaxation.linear_program(regions, chords))
    ours, theirs = (_seconds_each(solver, programs) for solver in (widest_margin, _by_highs))
    return 1 + sum(step < 0 for step in steps) * (theirs - ours) / whole


def _seconds_each(solver: Callable[..., object], programs: list[Any]) -> float:
    solver(*programs[0])
    began = time.process_time()
    for program in programs * 10:
        solver(*program)
    return (time.process_time() - began) / (10 * len(programs))


def measure(setting: Setting) -> list[Figure]:
    warm_up()
    one, two = map(_farm_seconds, (1, 2))
    return [
        *(figure for n in SIZES for figure in _size(n)),
        Figure(f"n = {FARM_N} with one worker", "", f"{one:.0f} s", FARM),
        Figure(f"n = {FARM_N} with two workers", "< 1 min", f"{two:.0f} s", ""),
        Figure("two workers against one", "≥ 1.8×", f"{one / two:.2f} times as fast", ""),
        Figure(
            "our simplex against HiGHS", "≥ 2×", f"{_simplex_gain():.0f} times as fast", SIMPLEX
        ),
    ]
