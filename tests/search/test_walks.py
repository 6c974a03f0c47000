"""Walks find the best contacts of a pattern, and a find remembers where it came from."""

from contextlib import suppress

import numba
import numpy as np
import pytest
from packfarm.packing import certify
from packfarm.packing.comparison import compare
from packfarm.search import Needs, Searcher
from packfarm.search.budget import Budget
from packfarm.search.job import Search
from packfarm.search.kernels import slips
from packfarm.search.kernels.fusion import Lattice, sites
from packfarm.search.kernels.rng import new_rng
from packfarm.search.registry import strategies_of
from packfarm.search.run import run_search
from packfarm.search.searcher import OutOfWork

STRATEGIES = strategies_of("auto")
WALKS = [name for name, each in STRATEGIES.items() if each.needs is Needs.PATTERN]


@numba.njit
def slip(x, y, rng):
    slips.slip(x, y, rng)


def test_a_slip_moves_a_part_of_the_packing_as_one_by_less_than_a_diameter():
    lattice, rng = sites(Lattice(0.0, 0.0), 15.0, 0.0), new_rng(np.random.default_rng(1))
    shares = []
    for _ in range(200):
        x, y = lattice.T.copy()
        slip(x, y, rng)
        shifts = np.column_stack([x, y]) - lattice
        moved = shifts[shifts.any(axis=1)]
        assert np.ptp(moved, axis=0).max() < 1e-12
        assert 0.01 < np.hypot(*moved[0]) < 0.6
        shares.append(len(moved) / len(lattice))
    assert 0.05 < np.median(shares) < 0.5


def walked(start, name, work):
    budget = Budget(work)
    searcher = Searcher(
        Search(len(start.points), 1, "auto", work, start.m, (start.points,)), budget
    )
    while not budget.exhausted:
        searcher.begin(name, Needs.PATTERN)
        with suppress(OutOfWork):
            STRATEGIES[name].attempt(searcher)
    return searcher.pool.elites[0]


@pytest.fixture(scope="module")
def rough():
    """Local optima from jobs that were too short for a walk to do much."""
    jobs = (Search(n, 1, "hop", 0.01, is_first=True) for n in range(250, 330, 10))
    return [run_search(job).candidates[0] for job in jobs]


@pytest.mark.parametrize("name", WALKS)
def test_each_walk_improves_local_optima_within_their_patterns(name, rough):
    pairs = [(start, walked(start, name, 0.1)) for start in rough]
    assert all(end.m >= start.m for start, end in pairs)
    gains = [(start, end) for start, end in pairs if end.m > start.m + 1e-10]
    assert all(end.strategy == name for _, end in gains)
    assert all(float(certify(end.points).m) == pytest.approx(end.m, abs=1e-15) for _, end in gains)
    verdicts = [compare(start.points, end.points).verdict for start, end in gains]
    assert verdicts.count("same pattern") >= 2


def test_only_the_finds_that_descend_from_a_published_packing_name_it(rough):
    candidates = [
        candidate
        for start in rough
        for candidate in run_search(
            Search(len(start.points), 2, "auto", 0.15, start.m, (start.points,), published_ids=(7,))
        ).candidates
    ]
    assert {candidate.published_id for candidate in candidates} == {7, None}
    for candidate in candidates:
        if STRATEGIES[candidate.strategy].needs is Needs.NOTHING:
            assert candidate.published_id is None
