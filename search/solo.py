"""Searching one n on one core, with no services."""

import math
from collections.abc import Callable

import numpy as np

from ..packing.literature.proven import is_proven_optimal
from ..packing.problem import Points, check_size
from ..plumbing.clock import after
from ..plumbing.errors import InputError
from . import elites as elite
from .job import Candidate, Search
from .methods import check_method
from .run import run_search, warm_up


def search_alone(
    n: int,
    seed: int | None,
    method: str,
    should_stop: Callable[[], bool],
    work: float = math.inf,
    on_gain: Callable[[Candidate], None] = lambda candidate: None,
) -> Candidate:
    """Run jobs one after another until told to stop, the work is spent or the optimum is met."""
    rng = np.random.default_rng(seed)
    pool: list[Candidate] = []
    job_work, has_stood = 0.01 + n / 2000, False
    while not pool or not (work <= 0 or should_stop() or is_proven_optimal(n, pool[0].m)):
        best = pool[0].m if pool else 0.0
        elites = tuple(candidate.points for candidate in pool)
        job_seed, job_work = int(rng.integers(2**63)), min(job_work, work)
        job = Search(n, job_seed, method, job_work, best, elites, has_stood=has_stood)
        pool = elite.merge(pool, run_search(job, should_stop).candidates)
        has_stood = not pool or pool[0].m <= best
        if not has_stood:
            on_gain(pool[0])
        work -= job_work
        job_work = min(1.5 * job_work, 1 + n / 200)
    return pool[0]


def search(n: int, seconds: float = 10.0, seed: int | None = None, method: str = "auto") -> Points:
    """The best packing found in `seconds`: n points in the unit square, shape (n, 2).

    Compiling, on first use, does not count. An n whose optimum is proven returns on reaching it.
    """
    n = check_size(n)
    if not 0 < seconds < math.inf:
        raise InputError(f"seconds must be a positive number, not {seconds!r}")
    if seed is not None and seed < 0:
        raise InputError(f"the seed must not be negative, as {seed} is")
    warm_up(check_method(method))
    return search_alone(n, seed, method, after(seconds)).points
