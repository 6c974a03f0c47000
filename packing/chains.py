"""Short chains of basin hopping, from a start down a ladder of pressures to the polish."""

import bisect

import numpy as np

from . import starts
from .engine.hopping import Hopper
from .harvest import TIE, Harvest
from .job import Budget, Find, Job, Points

LADDER = [2e-2 / 4**rung for rung in range(9)]
COARSE = np.cumsum([3, 2, 1, 2, 2, 1, 0.0])
FINE = np.cumsum([2, 2, 1, 2, 1, 0.5, 2.0])
P = dict(patience=(3,8,20), keep=0.3, first=(0, 1, 1, 2), efirst=(1, 2, 2, 3), epat=(10,25,50), lpat=(1,3,6), last=5, fpat=(0,0,2,8), ffirst=(3,4,5,6,7,99,99), walk=6, slack=(0,0,1e-7,1e-6,1e-5), close=1e-4, fsteps=8)


class Chains:
    def __init__(self, job: Job, rng: np.random.Generator, budget: Budget, harvest: Harvest) -> None:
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
        if strategy == "cross":
            mates = [*(find.points for find in pool), *self._neighbours]
            mate = starts.turned(self._pick(mates), rng)
            return starts.crossed(self._pick(pool, 2).points, mate, n, rng)
        if strategy == "lattice" and n <= 50 and rng.random() < 0.1:
            return starts.square(n, rng)
        makers = {"lattice": starts.hexagonal, "layers": starts.layered, "tilted": starts.tilted}
        return makers.get(strategy, starts.scattered)(n, rng)

    def _t(self, m):
        return (m * self._hopper.side) ** 2

    def _walk(self, find: Find, strategy: str, steps: int) -> None:
        hopper, rng = self._hopper, self._rng
        slack = self._pick(P["slack"]) * find.m
        self.note = (slack > 0, 0, 0)
        failures, top = 0, find.m
        while failures < steps and not self._budget.exhausted:
            failures += 1
            bar = min(find.m, top - slack)
            points = find.points.copy()
            noise = rng.normal(0, 10 ** rng.uniform(-2.7, -0.7) / hopper.side, points.shape)
            if rng.random() < 0.4:
                noise[np.hypot(*(points - self._pick(points)).T) * hopper.side > rng.uniform(1.2, 4)] = 0
            rung = self._pick(P["ffirst"])
            points += noise
            if rung < 99:
                pressure = LADDER[rung]
                hopper.place(points, self._t(find.m) * (1 + pressure))
                hopper.settle(pressure, grow=False, steps=60)
                patience = self._pick(P["fpat"])
                hopper.settle(pressure, -np.inf if patience else self._t(bar) - pressure)
                hopper.hop(pressure, patience, FINE)
                if hopper.score < self._t(bar) - pressure:
                    continue
                points = hopper.points()
            found = self._harvest.offer(points, strategy, 10 ** rng.uniform(-6, -1.5), bar)
            if found.m > bar - TIE:
                find = found
            if found.m > top + TIE:
                top, failures = found.m, 0

    def run(self, strategy: str) -> None:
        hopper, harvest, rng = self._hopper, self._harvest, self._rng
        if strategy == "fine":
            return self._walk(self._pick(harvest.pool, 5), strategy, P["fsteps"])
        points = self._start(strategy)
        known = strategy == "elite"
        best_m = harvest.best_m
        best_t = self._t(best_m)
        first = self._pick(P["efirst" if known else "first"])
        patience = self._pick(P["epat" if known else "patience"])
        lpat = self._pick(P["lpat"])
        self.note = (first, patience, lpat)
        points = points + rng.normal(0, (1e-3 if known else 0.03) / hopper.side, points.shape)
        hopper.place(points, (best_t or 1.0) * (1 + LADDER[first]))
        hopper.settle(LADDER[first], grow=False, steps=40)
        if strategy in ("random", "tilted"):
            hopper.place(hopper.points(), hopper.t)
        pool = harvest.pool
        floor = self._t(pool[-1].m) if len(pool) >= 8 else 0.0
        for rung in range(first, P["last"] + 1):
            pressure = LADDER[rung]
            bar = floor if rung <= 3 else best_t
            hopper.settle(pressure, -np.inf if rung == first else bar)
            if rung == first or hopper.score > bar:
                hopper.hop(pressure, patience if rung == first else lpat, COARSE if rung < 3 else FINE)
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
        find = harvest.offer(hopper.points(), strategy, 10 * pressure)
        if abs(find.m - best_m) < TIE:
            harvest.repeats += not known and strategy not in ("cross", "neighbour")
        elif find.m > best_m * (1 - P["close"]) and P["walk"] and self._new(10, find.m, 1e-7):
            note = self.note
            self._walk(find, strategy, P["walk"])
            self.note = note

    def _new(self, rung: int, score: float, width: float) -> bool:
        key = (rung, round(score / width))
        self._seen[key] = visits = self._seen.get(key, 0) + 1
        return self._rng.random() * visits < 1
