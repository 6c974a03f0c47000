"""Searching one n on one core, with no services."""

import math
from collections.abc import Callable

import numpy as np

from . import elite
from .errors import InputError
from .hunt import run_job, warm_up
from .job import Find, Job, Points, after
from .methods import check_method
from .paper import is_proven_optimal
from .sizes import check_size


def hunt_alone(
    n: int,
    seed: int | None,
    method: str,
    should_stop: Callable[[], bool],
    work: float = math.inf,
    on_gain: Callable[[Find], None] = lambda find: None,
) -> Find:
    """Run jobs one after another until told to stop, the work is spent or the optimum is met."""
    rng = np.random.default_rng(seed)
    pool: list[Find] = []
    job_work = 0.01 + n / 2000
    while not pool or not (work <= 0 or should_stop() or is_proven_optimal(n, pool[0].m)):
        best = pool[0].m if pool else 0.0
        elites = tuple(find.points for find in pool)
        job = Job(n, int(rng.integers(2**63)), method, min(job_work, work), best, elites)
        pool = elite.merge(pool, run_job(job, should_stop).finds)
        if pool and pool[0].m > best:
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
    return hunt_alone(n, seed, method, after(seconds)).points
