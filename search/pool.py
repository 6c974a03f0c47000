"""What a search has found so far. Only packings that may matter get the whole polish."""

import time
from itertools import zip_longest
from typing import NamedTuple

from ..packing.literature.paper import TIE
from ..packing.problem import SAME_M, Points
from .budget import Budget
from .elites import merge
from .job import MAX_CANDIDATES, Candidate, Search, reach
from .kernels.geometry import least_distance
from .kernels.polish import jam, polish

# A polish can stop where straight lines of circles could still buckle, so a new best gets more.
FINISHING_ROOMS = (1e-6, 1e-8) * 4
FINISHED = 1e-14  # a smaller gain in m ends those
LARGEST_FINISHED = 800  # beyond it, those would cost more than they gain
PROBE_OPTIMISM = 4.0  # of a polish that is only a step of a walk
PROBE_GAP = 1e-10  # the duality gap that ends it
FULL = 8  # with this many elites, a newcomer must promise to beat the worst of them


class Lineage(NamedTuple):
    """Where an attempt's packings come from."""

    strategy: str  # which gets the credit for them
    attempt: int = 0  # its number in the job
    is_independent: bool = False  # they owe nothing to the elites of this size
    published_id: int | None = None  # as in `Candidate`


class Pool:
    """The elites of one search: those that it was given, and the best that it finds."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._budget = budget
        parents = [
            Candidate(points, least_distance(points), "elite", published_id)
            for points, published_id in zip_longest(search.elites, search.published_ids)
        ]
        self._given = [each for each in parents if len(each.points) == search.n]
        away = [(abs(len(each.points) - search.n), each) for each in parents]
        self.neighbours = [each for sizes, each in away if 0 < sizes <= reach(search.n)]
        self.models = [each for sizes, each in away if sizes > reach(search.n)]
        self.elites = merge(self._given, [])
        self.best_m = self.elites[0].m if self.elites else 0.0
        self.is_first = search.is_first or not self.elites  # n has not been searched before
        self.lineage = Lineage("")  # of the attempt at work
        self._lineages: dict[float, Lineage] = {}  # of each m that this search has found
        self._reached: dict[tuple[str, int], float] = {}  # the best m, by strategy and attempt
        self.gains: list[tuple[float, float]] = []  # as in `Outcome`
        self.repeats = 0  # independent starts that have tied `best_m`

    @property
    def entry_m(self) -> float:
        """What a packing must reach to become an elite."""
        return self.elites[-1].m if len(self.elites) >= FULL else 0.0

    def offer(self, points: Points, room: float = 1e-3, bar: float | None = None) -> Candidate:
        """Polish the points unless they fall short of `bar`, and keep them if they are good."""
        points = polish(points, self._budget, self.best_m if bar is None else bar, room)
        return self._keep(points, least_distance(points))

    def probe(self, points: Points, m: float, room: float, bar: float) -> Candidate | None:
        """A quicker `offer`, of circles of the diameter m that are `in_rows` and may overlap.

        Gives None if they fall short of `bar`.
        """
        points = jam(points.clip(0, 1), m, self._budget, bar, room, PROBE_OPTIMISM, PROBE_GAP)
        m = least_distance(points)
        if m <= bar:
            return None
        if m > self.best_m + (-PROBE_GAP if self.lineage.is_independent else SAME_M):
            return self.offer(points, FINISHING_ROOMS[-1])
        return self._keep(points, m)

    def _keep(self, points: Points, m: float) -> Candidate:
        if m > self.best_m + SAME_M:
            for room in FINISHING_ROOMS if len(points) <= LARGEST_FINISHED else ():
                points, before = polish(points, self._budget, m, room), m
                m = least_distance(points)
                if m < before + FINISHED:
                    break
            self.best_m, self.repeats = m, 0
            self.gains.append((time.process_time(), m))
        elif m > self.best_m - SAME_M and self.lineage.is_independent:
            self.repeats += 1
        if m > self.best_m - SAME_M:  # one start can tie only once
            self.lineage = self.lineage._replace(is_independent=False)
        candidate = Candidate(points, m, self.lineage.strategy, self.lineage.published_id)
        if candidate.m > 0:
            self._lineages[m] = self.lineage
            attempt = self.lineage.strategy, self.lineage.attempt
            self._reached[attempt] = max(m, self._reached.get(attempt, 0.0))
            self.elites = merge(self.elites, [candidate])
        return candidate

    def lineage_of(self, elite: Candidate) -> Lineage | None:
        """None for an elite that the search was given."""
        return (
            self._lineages.get(elite.m) if all(elite is not each for each in self._given) else None
        )

    def candidates(self) -> tuple[Candidate, ...]:
        return tuple(filter(self.lineage_of, self.elites))[:MAX_CANDIDATES]

    def hits(self, strategy: str) -> tuple[float, int]:
        """The best m that a strategy has reached, and in how many of its attempts."""
        reached = [m for (name, _), m in self._reached.items() if name == strategy]
        best = max(reached, default=0.0)
        return best, sum(m > best - float(TIE) for m in reached)
