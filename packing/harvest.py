"""What a job has found so far. Only packings that may matter get the whole polish."""

from . import elite
from .engine.geometry import least_distance
from .engine.polish import polish
from .job import MAX_FINDS, Budget, Find, Job, Points

TIE = 1e-12  # in m; the polish is good to about 1e-15


class Harvest:
    def __init__(self, job: Job, budget: Budget) -> None:
        self._budget = budget
        given = (points for points in job.elites if len(points) == job.n)
        self._given = [Find(points, least_distance(points), "elite") for points in given]
        self.pool = elite.merge(self._given, [])
        self.best_m = job.to_beat
        self.repeats = 0

    def offer(
        self,
        points: Points,
        strategy: str,
        independent: bool,
        room: float = 1e-3,
        to_beat: float | None = None,
    ) -> float:
        """Polish the points, keep them if they are good, and give their m."""
        points = polish(points, self._budget, self.best_m if to_beat is None else to_beat, room)
        m = least_distance(points)
        if m > self.best_m + TIE:
            self.best_m, self.repeats = m, 0
        elif m > self.best_m - TIE:
            self.repeats += independent
        if m > 0:
            self.pool = elite.merge(self.pool, [Find(points, m, strategy)])
        return m

    def finds(self) -> tuple[Find, ...]:
        given = {id(find) for find in self._given}
        return tuple(find for find in self.pool if id(find) not in given)[:MAX_FINDS]
