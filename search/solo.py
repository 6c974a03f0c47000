"""Searching one n on one core, with no services."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..packing.formula_bounds import hexagonal_packing
from ..packing.literature.proven import is_proven_optimal
from ..packing.problem import Points, check_size
from ..packing.proof.certificate import certify
from ..plumbing.clock import after
from ..plumbing.errors import InputError, PackfarmError
from . import elites as elite
from .job import Candidate, Search
from .kernels.geometry import least_distance
from .registry import Needs, strategies_of
from .run import run_search, warm_up

FIRST_WORK = (0.01, 1 / 2000)  # of the first job: a fixed part, and a part for each circle
LONGEST_WORK = (1, 1 / 200)  # of any job, likewise
LONGER = 1.5  # each job has this many times the work of the last
LEAST_WORK = 0.002  # of a job that is shortened to fit the CPU time left


def _start(points: Points) -> Candidate:
    return Candidate(points, least_distance(points), "start")


class Solo:
    """A series of jobs at one size, each of which goes on from the pool of those before it."""

    def __init__(
        self, n: int, seed: int | None, method: str, given: Sequence[Candidate] = ()
    ) -> None:
        """`given` are good packings to start from, of n or of sizes near it."""
        self._n, self._method, self._rng = n, method, np.random.default_rng(seed)
        self._neighbours = [each for each in given if len(each.points) != n]
        own = [each for each in given if len(each.points) == n]
        if not own and all(s.needs is not Needs.NOTHING for s in strategies_of(method).values()):
            own = [_start(hexagonal_packing(n))]
        self.pool = elite.merge([], own)
        self.faults: dict[str, str] = {}  # the first of each plug-in
        self._gains: list[tuple[float, float]] = []  # as in `Outcome`
        self.is_stuck = False  # in the last job, no strategy could do anything
        self._work, self._has_stood = FIRST_WORK[0] + FIRST_WORK[1] * n, False

    @property
    def m(self) -> float:
        return self.pool[0].m if self.pool else 0.0

    @property
    def best(self) -> Candidate:
        """If nothing has been found, that is the lattice that a farm starts with."""
        return self.pool[0] if self.pool else _start(hexagonal_packing(self._n))

    def step(self, should_stop: Callable[[], bool], most_work: float = math.inf) -> float:
        """Run the next job. Gives its work."""
        before, given = self.m, [*self.pool, *self._neighbours]
        seed, work = int(self._rng.integers(2**63)), min(self._work, most_work)
        job = Search(
            self._n,
            seed,
            self._method,
            work,
            before,
            elites=tuple(each.points for each in given),
            published_ids=tuple(each.published_id for each in given),
            has_stood=self._has_stood,
        )
        outcome = run_search(job, should_stop)
        self.pool = elite.merge(self.pool, outcome.candidates)
        self.faults = {**outcome.faults, **self.faults}
        self._gains += outcome.gains
        self.is_stuck = outcome.is_barren and not should_stop()
        self._has_stood = self.m <= before
        self._work = min(LONGER * self._work, LONGEST_WORK[0] + LONGEST_WORK[1] * self._n)
        return work

    def run_for(
        self, cpu_seconds: float, should_stop: Callable[[], bool]
    ) -> list[tuple[float, float]]:
        """Search for this much CPU time. Gives each new best m, after the time that it took."""
        began, work, self._gains = time.process_time(), 0.0, []
        start_m = self.m

        def is_over() -> bool:
            return time.process_time() - began >= cpu_seconds or should_stop()

        while not (is_over() or self.is_stuck):
            spent = time.process_time() - began
            # A race that the clock cuts short is lost, so the last job is made to fit.
            fitting = (cpu_seconds - spent) * (work / spent if work else 0.5)
            work += self.step(is_over, max(fitting, LEAST_WORK))
        return [(0.0, start_m), *((at - began, m) for at, m in self._gains)]


def search_alone(
    n: int,
    seed: int | None,
    method: str,
    should_stop: Callable[[], bool],
    work: float = math.inf,
    on_gain: Callable[[Candidate], None] = lambda candidate: None,
    on_fault: Callable[[str], None] = lambda fault: None,
    start: Points | None = None,
) -> Candidate:
    """Run jobs one after another until told to stop, the work is spent or the optimum is met."""
    solo = Solo(n, seed, method, [] if start is None else [_start(start)])
    while True:
        before, told = solo.m, set(solo.faults)
        work -= solo.step(should_stop, work)
        for name in solo.faults.keys() - told:
            on_fault(f"the strategy {name} failed at {solo.faults[name]}")
        if solo.m > before:
            on_gain(solo.best)
        if solo.is_stuck and not solo.pool:
            raise PackfarmError(f"{method} has found no packing, since its attempts kept failing")
        if solo.is_stuck or work <= 0 or should_stop() or is_proven_optimal(n, solo.m):
            return solo.best


def search(
    n: int, seconds: float = 10.0, seed: int | None = None, method: str = "auto", start: Any = None
) -> Points:
    """The best packing found in `seconds`: n points in the unit square, shape (n, 2).

    `start` is a packing of n or of a size near it to begin with: points, or a `Packing`. Compiling,
    on first use, does not count. An n whose optimum is proved returns on reaching it. A plug-in
    that fails gives a warning.
    """
    n = check_size(n)
    if not 0 < seconds < math.inf:
        raise InputError(f"seconds must be a positive number, not {seconds!r}")
    if seed is not None and seed < 0:
        raise InputError(f"the seed must not be negative, as {seed} is")
    if start is not None:
        start = (start if hasattr(start, "array") else certify(start)).array()
        if not n / 2 <= len(start) <= 2 * n:
            raise InputError(f"a start of {len(start):,} points is too far from n = {n}")
    warm_up(method)
    return search_alone(n, seed, method, after(seconds), on_fault=warnings.warn, start=start).points
