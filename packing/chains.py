"""Short chains of basin hopping, from a start down a ladder of pressures to the polish."""

import bisect

import numpy as np

from . import starts
from .engine.geometry import least_distance
from .engine.hopping import Hopper
from .harvest import Harvest
from .job import Budget, Job, Points

LADDER = [2e-2 / 4**rung for rung in range(7)]
COARSE = np.cumsum([3, 2, 1, 2, 2, 1, 0.0])
FINE = np.cumsum([2, 2, 1, 2, 1, 0.5, 3.0])
P = dict(
    patience=8,
    keep=0.3,
    first=(0, 1, 1, 2),
    efirst=(1, 2, 2, 3),
    epat=25,
    lpat=4,
    last=5,
    fpat=4,
    ffirst=(3, 4, 5),
)


class Chains:
    def __init__(
        self, job: Job, rng: np.random.Generator, budget: Budget, harvest: Harvest
    ) -> None:
        self._n, self._rng, self._budget, self._harvest = job.n, rng, budget, harvest
        self._neighbours = [points for points in job.elites if len(points) != job.n]
        self._hopper = Hopper(job.n, rng, budget)
        self._seen: dict[tuple[int, int], int] = {}
        self._scores: dict[tuple[bool, int], list[float]] = {}

    def can_run(self, strategy: str) -> bool:
        if strategy == "neighbour":
            return bool(self._neighbours)
        return bool(self._harvest.pool) or strategy not in ("elite", "cross", "fine")

    def _pick(self, options, bias=1):
        return options[int(len(options) * self._rng.random() ** bias)]

    def _start(self, strategy: str) -> Points:
        n, rng, pool = self._n, self._rng, self._harvest.pool
        if strategy == "neighbour":
            return self._pick(self._neighbours)
        if strategy == "elite":
            return self._pick(pool, 2).points
        if strategy == "fine":
            return self._pick(pool, 5).points
        if strategy == "cross":
            mates = [*(find.points for find in pool), *self._neighbours]
            mate = starts.turned(self._pick(mates), rng)
            return starts.crossed(self._pick(pool, 2).points, mate, n, rng)
        if strategy == "lattice" and n <= 50 and rng.random() < 0.1:
            return starts.square(n, rng)
        makers = {"lattice": starts.hexagonal, "layers": starts.layered, "tilted": starts.tilted}
        return makers.get(strategy, starts.scattered)(n, rng)

    def run(self, strategy: str) -> None:
        hopper, harvest, rng = self._hopper, self._harvest, self._rng
        points = self._start(strategy)
        known = strategy in ("elite", "fine")
        noise = {"elite": 1e-3, "fine": 10 ** rng.uniform(-3, -1)}.get(strategy, 0.03)
        best_t = (harvest.best_m * hopper.side) ** 2
        first = self._pick({"elite": P["efirst"], "fine": P["ffirst"]}.get(strategy, P["first"]))
        patience = {"elite": P["epat"], "fine": P["fpat"]}.get(strategy, P["patience"])
        points = points + rng.normal(0, noise / hopper.side, points.shape)
        hopper.place(points, (best_t or 1.0) * (1 + LADDER[first]))
        hopper.settle(LADDER[first], grow=False, steps=40)
        if strategy in ("random", "tilted"):
            hopper.place(hopper.points(), hopper.t)
        pool = harvest.pool
        floor = (pool[-1].m * hopper.side) ** 2 if len(pool) >= 8 else 0.0
        for rung in range(first, max(first, P["last"]) + 1):
            pressure = LADDER[rung]
            bar = floor if rung <= 3 else best_t
            hopper.settle(pressure, -np.inf if rung == first else bar)
            if rung == first or hopper.score > bar:
                hopper.hop(
                    pressure, patience if rung == first else P["lpat"], COARSE if rung < 3 else FINE
                )
            if self._budget.should_stop():
                break
            if hopper.score < bar:
                if rung > 3 and hopper.jammed_t() > floor and self._new(9, hopper.jammed_t(), 3e-5):
                    break
                return
            scores = self._scores.setdefault((known, rung), [])
            rank = bisect.bisect(scores, -hopper.jammed_t())
            scores.insert(rank, -hopper.jammed_t())
            if not self._new(rung, hopper.score, 1e-3 * pressure):
                return
            if rung < 3 and rank > 1 + P["keep"] * len(scores):
                return
        harvest.offer(
            hopper.points(),
            strategy,
            not known and strategy not in ("cross", "neighbour"),
            10 * pressure,
        )

    def _new(self, rung: int, score: float, width: float) -> bool:
        key = (rung, round(score / width))
        self._seen[key] = visits = self._seen.get(key, 0) + 1
        return self._rng.random() * visits < 1
