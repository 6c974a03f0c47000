"""What a strategy works with."""

import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..packing.problem import Points
from ..plumbing.errors import InputError
from .basin_hopping import Chains
from .budget import Budget
from .job import Candidate, Search
from .kernels.geometry import least_distance
from .mbs import Billiard
from .pool import Lineage, Pool
from .race import Race, is_race
from .registry import Needs
from .starts import pick

MARGIN = 0.5  # of the side, by which a start may stand outside the square
SPARE_POINTS = 20  # by which a start's count may pass half or twice n, as at the smallest sizes

Service = TypeVar("Service", bound=Callable[..., Any])


class OutOfWork(BaseException):
    """Ends an attempt that goes on asking when the job is over."""


def _service(method: Service) -> Service:
    """The time in such a method is the search's, and not the strategy's own."""

    @wraps(method)
    def timed(self: "Searcher", *arguments: Any, **options: Any) -> Any:
        if self._has_served and self.budget.exhausted:
            raise OutOfWork
        cpu, clock = time.process_time(), time.monotonic()
        self._has_served = self.is_serving = True
        try:
            return method(self, *arguments, **options)
        finally:
            self.is_serving = False
            cpu, clock = time.process_time() - cpu, time.monotonic() - clock
            self.served = self.served[0] + cpu, self.served[1] + clock

    return cast(Service, timed)


class Searcher:
    """One job's search of one size, as a strategy sees it.

    A job makes one searcher, and calls its strategies with it in turn, each by its share of the
    work: first the starts, and then the walks. One call is an *attempt*. It makes points, from
    `rng` or from a packing that it picks, and hands them to one of the methods that improve them.
    These keep whatever is good, so an attempt returns nothing. Its finds become the elites of later
    attempts and, once the farm has proved them, records.

    Points are arrays of shape (k, 2) in the unit square. All randomness should come from `rng`, so
    that a seed can be replayed.
    """

    n: int
    rng: np.random.Generator
    budget: Budget

    def __init__(self, search: Search, budget: Budget) -> None:
        self.n, self.rng, self.budget = search.n, np.random.default_rng(search.seed), budget
        self.pool = Pool(search, budget)
        self.is_race = is_race(search.n, self.pool.is_first, self.rng)
        self.hopping = (Race if self.is_race else Chains)(search.n, self.rng, budget, self.pool)
        self.served = 0.0, 0.0  # seconds in the methods that improve points: of CPU, by the clock
        self.is_serving = self._has_served = self._is_walk = False
        self._walker = self.hopping.walker
        self._billiard = Billiard(search.n, self.rng, budget, self.pool)
        self._attempts = 0

    @property
    def m(self) -> float:
        """About the best m so far, or 0 if the size has no packing yet."""
        return self.hopping.expected_m

    def pick_elite(self) -> Points:
        """A good packing of n. A walk gets the one that is best for the walks that it has had."""
        if self._is_walk:
            return self._walker.choose_start().points.copy()
        return self._descend_from(self.pool.elites, "Needs.ELITE", bias=2)

    def pick_neighbour(self) -> Points:
        """A good packing of a size near n."""
        return self._descend_from(self.pool.neighbours, "Needs.NEIGHBOUR")

    def pick_model(self) -> Points:
        """A good packing of a distant size, whose pattern should suit n."""
        return self._descend_from(self.pool.models, "Needs.MODEL")

    def pick_mate(self) -> Points:
        """An elite or a neighbour's."""
        return self._descend_from([*self.pool.elites, *self.pool.neighbours], "Needs.ELITE")

    @_service
    def hop_from(self, points: ArrayLike, gently: bool = False) -> None:
        """Improve about n points by basin hopping, `gently` if they are a good packing already."""
        self.hopping.run(self._about_n(points), gently)

    @_service
    def grow_from(self, points: ArrayLike) -> None:
        """Let the billiard grow circles at about n points until they jam, and polish them."""
        self._billiard.grow(self._about_n(points))

    @_service
    def polish(self, points: ArrayLike) -> Points:
        """Take n points to their local optimum, but give up once they cannot beat the best."""
        return self.pool.offer(self._packing(points).points).points.copy()

    @_service
    def slip_from(self, points: ArrayLike) -> Points:
        """Walk from a polished packing by slips. Gives the best that it meets."""
        return self._walker.slip(self._packing(points)).points.copy()

    @_service
    def wander_from(self, points: ArrayLike) -> Points:
        """Walk from a polished packing as soft circles, uphill too. Gives the best."""
        return self._walker.wander(self._packing(points)).points.copy()

    @_service
    def bounce_from(self, points: ArrayLike) -> Points:
        """Shrink a polished packing's circles, and let the billiard grow them. Gives the best."""
        return self._billiard.bounce(self._packing(points)).points.copy()

    def has(self, needs: Needs) -> bool:
        others = {Needs.NEIGHBOUR: self.pool.neighbours, Needs.MODEL: self.pool.models}
        return needs is Needs.NOTHING or bool(others.get(needs, self.pool.elites))

    def begin(self, name: str, needs: Needs) -> None:
        """What the job calls before each attempt."""
        self._attempts += 1
        is_independent = needs not in (Needs.ELITE, Needs.PATTERN)
        self.pool.lineage = Lineage(name, self._attempts, is_independent)
        self._has_served, self._is_walk = False, needs is Needs.PATTERN

    def _descend_from(self, parents: list[Candidate], needs: str, bias: float = 1) -> Points:
        """Of two parents from published packings, the first is remembered."""
        if not parents:
            raise InputError(f"there is none to pick yet: give the strategy needs={needs}")
        parent, lineage = pick(parents, self.rng, bias), self.pool.lineage
        source = parent.published_id if lineage.published_id is None else lineage.published_id
        is_independent = lineage.is_independent and len(parent.points) != self.n
        self.pool.lineage = lineage._replace(is_independent=is_independent, published_id=source)
        return parent.points.copy()

    def _about_n(self, given: ArrayLike) -> Points:
        points = np.ascontiguousarray(given, np.float64)
        if points.ndim != 2 or points.shape[1] != 2:
            raise InputError(f"the points have the shape {points.shape}, and not (k, 2)")
        if not max(1, self.n / 2 - SPARE_POINTS) <= len(points) <= 2 * self.n + SPARE_POINTS:
            raise InputError(f"there are {len(points):,} points, which is not about {self.n}")
        if not (np.abs(points - 0.5) <= 0.5 + MARGIN).all():
            raise InputError("a coordinate is NaN, or far outside the unit square")
        return points

    def _packing(self, given: ArrayLike) -> Candidate:
        points = self._about_n(given).clip(0, 1)
        if len(points) != self.n:
            raise InputError(f"there are {len(points):,} points, and not {self.n}")
        if not (m := least_distance(points)) > 0:
            raise InputError("two points coincide")
        return Candidate(points, m, self.pool.lineage.strategy)
