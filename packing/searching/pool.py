"""What a search has found so far. Only packings that may matter get the whole polish."""

from ..budget import Budget
from ..kernels.geometry import least_distance
from ..kernels.polish import polish
from ..problem import SAME_M, Points
from .elites import merge
from .job import MAX_CANDIDATES, Candidate, Search

# A polish can stop where straight lines of circles could still buckle, so a new best gets more.
FINISHING_ROOMS = (1e-6, 1e-8) * 4
FINISHED = 1e-14  # a smaller gain in m ends those
FULL = 8  # with this many elites, a newcomer must promise to beat the worst of them


class Pool:
    """The elites of one search: those that it was given, and the best that it finds."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._budget = budget
        given = (points for points in search.elites if len(points) == search.n)
        self._given = [Candidate(points, least_distance(points), "elite") for points in given]
        self.elites = merge(self._given, [])
        self.best_m = self.elites[0].m if self.elites else 0.0
        self.strategy = ""  # the one at work, which gets the credit for what is offered
        self.repeats = 0  # independent starts that have tied `best_m`

    @property
    def entry_m(self) -> float:
        """What a packing must reach to become an elite."""
        return self.elites[-1].m if len(self.elites) >= FULL else 0.0

    def offer(
        self,
        points: Points,
        room: float = 1e-3,
        bar: float | None = None,
        rooms: tuple[float, ...] = FINISHING_ROOMS,
    ) -> Candidate:
        """Polish the points unless they fall short of `bar`, and keep them if they are good.

        A new best is polished again with each of `rooms`, for as long as that gains.
        """
        points = polish(points, self._budget, self.best_m if bar is None else bar, room)
        m = least_distance(points)
        if m > self.best_m + SAME_M:
            for room in rooms:
                points, before = polish(points, self._budget, m, room), m
                m = least_distance(points)
                if m < before + FINISHED:
                    break
            self.best_m, self.repeats = m, 0
        candidate = Candidate(points, m, self.strategy)
        if candidate.m > 0:
            self.elites = merge(self.elites, [candidate])
        return candidate

    def candidates(self) -> tuple[Candidate, ...]:
        given = {id(each) for each in self._given}
        return tuple(each for each in self.elites if id(each) not in given)[:MAX_CANDIDATES]
