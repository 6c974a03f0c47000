"""What a job has found so far. Only packings that may matter get the whole polish."""

import numpy as np

from . import elite
from .engine.geometry import least_distance
from .engine.polish import polish
from .job import MAX_FINDS, TIE, Budget, Find, Job, Points

# A polish can stop where straight chains of circles could still buckle, so a new best gets more.
FINISHING_ROOMS = (1e-6, 1e-8) * 4
HELD_ROOM = 1e-4  # of the polish of a held find


class Harvest:
    def __init__(self, job: Job, budget: Budget) -> None:
        self._budget = budget
        given = (points for points in job.elites if len(points) == job.n)
        self._given = [Find(points, least_distance(points), "elite") for points in given]
        self.pool = elite.merge(self._given, [])
        self.best_m = self.pool[0].m if self.pool else 0.0
        self.repeats = 0
        self._promise = 0.0  # the best m that an unpolished find is expected to reach
        self._promising: Find | None = None

    @property
    def expected_m(self) -> float:
        return max(self.best_m, self._promise)

    def hold(self, points: Points, strategy: str, promise: float) -> None:
        """Keep the points unpolished. `finish` polishes only the most promising."""
        points = np.clip(points, 0, 1)
        find = Find(points, least_distance(points), strategy)
        if find.m > 0:
            self.pool = elite.merge(self.pool, [find])
            if promise > self.expected_m:
                self._promise, self._promising = promise, find

    def finish(self) -> None:
        if self._promising and self._promise > self.best_m:
            self.offer(self._promising.points, self._promising.strategy, HELD_ROOM)

    def offer(
        self, points: Points, strategy: str, room: float = 1e-3, bar: float | None = None
    ) -> Find:
        """Polish the points unless they fall short of `bar`, and keep them if they are good."""
        points = polish(points, self._budget, self.best_m if bar is None else bar, room)
        m = least_distance(points)
        if m > self.best_m + TIE:
            for room in FINISHING_ROOMS:
                points, before = polish(points, self._budget, m, room), m
                m = least_distance(points)
                if m < before + 1e-14:
                    break
            self.best_m, self.repeats = m, 0
        find = Find(points, m, strategy)
        if m > 0:
            self.pool = elite.merge(self.pool, [find])
        return find

    def finds(self) -> tuple[Find, ...]:
        given = {id(find) for find in self._given}
        return tuple(find for find in self.pool if id(find) not in given)[:MAX_FINDS]
