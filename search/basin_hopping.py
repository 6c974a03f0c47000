"""Chains of basin hopping, from a start through falling pressures to the polish.

High pressure rearranges quickly but ranks packings roughly; low pressure does the reverse. So a
chain hops at each pressure, and goes on to the next only while it still looks good.
"""

import bisect
from collections import defaultdict
from enum import Enum, auto

import numpy as np

from ..packing.problem import SAME_M, Points
from .budget import Budget
from .kernels.hopping import GROWTH_GAIN, Hopper
from .pool import Pool
from .pressures import COARSE_MOVES, FINE_LEVEL, FINE_MOVES, PRESSURES, SAME_SCORE
from .starts import pick
from .visits import Visits
from .walk import SLIPPING, Walker

# No one setting suits all sizes, so each chain draws its own from these. An elite is good already,
# so it starts lower, is shaken less and gets more patience.
FIRST_LEVELS = (0, 0, 1, 1, 2)
ELITE_LEVELS = (1, 1, 2, 3)
SHAKE = 0.03  # diameters, to break a start's symmetry
ELITE_SHAKE = 1e-3
PATIENCE = (3, 8, 20)  # failed moves in a row, at the first level
ELITE_PATIENCE = (10, 25, 50)
LATER_PATIENCE = (2, 3, 6)  # at the others
PATIENT_N = 150  # beyond it patience grows with n, since there are more places to try
MOST_PATIENT = 4  # times the usual patience

KEPT = 0.2  # share of the chains that go on from a level above FINE_LEVEL
CLOSE = 1e-4  # share of m within which a polished packing is worth a walk
CLOSE_GAIT = SLIPPING._replace(patience=6)

# Two packings are taken for the same one if they differ by less than this.
SAME_JAMMED_T = 3e-5
SAME_POLISHED_M = 1e-7


class Fate(Enum):
    """What becomes of a chain after hopping at one pressure."""

    GO_ON = auto()
    POLISH = auto()
    DROP = auto()


class Chains:
    """The chains of one job, which learn from each other what is good and what is old."""

    def __init__(self, n: int, rng: np.random.Generator, budget: Budget, pool: Pool) -> None:
        self._n, self._rng, self._budget, self._pool = n, rng, budget, pool
        self.hopper = Hopper(n, rng, budget)
        self.walker = Walker(self.hopper, pool, rng)
        self._walked, self._polished = Visits(rng), Visits(rng)
        # By level, and apart for independent starts, or no tie of theirs would reach the polish.
        self._scores: dict[tuple[int, bool], Visits] = defaultdict(lambda: Visits(rng))
        # By level, and apart for elites, which would outrank all others.
        self._ranks: dict[tuple[int, bool], list[float]] = defaultdict(list)

    @property
    def wants_starts(self) -> bool:
        return not self._budget.exhausted

    @property
    def expected_m(self) -> float:
        return self._pool.best_m

    def finish(self) -> None:
        """Nothing is left to do: each chain ran to its end."""

    def run(self, start: Points, is_elite: bool) -> None:
        """Run one chain, and offer what it finds to the pool."""
        hopper, pool, best_m = self.hopper, self._pool, self._pool.best_m
        level, fate = self._descend(start, pool.lineage.is_independent, is_elite)
        if fate is Fate.DROP:
            return
        found = pool.offer(hopper.points(), PRESSURES[level], best_m * (1 - CLOSE))
        is_close = found.m > best_m * (1 - CLOSE) and abs(found.m - best_m) > SAME_M
        if is_close and self._walked.is_new(found.m, SAME_POLISHED_M):
            self.walker.slip(found, CLOSE_GAIT)

    def _descend(self, start: Points, is_independent: bool, is_elite: bool) -> tuple[int, Fate]:
        """Hop at one pressure after another. Gives the last level, and the fate there."""
        hopper, rng, pool = self.hopper, self._rng, self._pool
        first = pick(ELITE_LEVELS if is_elite else FIRST_LEVELS, rng)
        stretch = min(MOST_PATIENT, max(1, self._n / PATIENT_N))
        patience = round(stretch * pick(ELITE_PATIENCE if is_elite else PATIENCE, rng))
        later_patience = round(stretch * pick(LATER_PATIENCE, rng))
        shake = rng.normal(0, (ELITE_SHAKE if is_elite else SHAKE) / hopper.side, start.shape)
        hopper.start(start + shake, pool.best_m, PRESSURES[first])
        for level in range(first, len(PRESSURES)):
            pressure = PRESSURES[level]
            bar = hopper.t_of(pool.entry_m if level < FINE_LEVEL else pool.best_m * (1 - CLOSE))
            hopper.settle(pressure, -np.inf if level == first else bar)
            if level == first or hopper.score > bar - GROWTH_GAIN * pressure:
                moves = COARSE_MOVES if level < FINE_LEVEL else FINE_MOVES
                hopper.hop(pressure, patience if level == first else later_patience, moves, bar)
            fate = self._judge(level, bar, is_independent, is_elite)
            if fate is not Fate.GO_ON:
                break
        return level, fate

    def _judge(self, level: int, bar: float, is_independent: bool, is_elite: bool) -> Fate:
        hopper, jammed = self.hopper, self.hopper.jammed_t()
        if self._budget.should_stop():
            return Fate.POLISH
        if hopper.score < bar:  # no record, though it may enrich the pool
            enriches = level >= FINE_LEVEL and jammed > hopper.t_of(self._pool.entry_m)
            is_wanted = enriches and self._polished.is_new(jammed, SAME_JAMMED_T)
            return Fate.POLISH if is_wanted else Fate.DROP
        visits = self._scores[level, is_independent]
        is_wanted = visits.is_new(hopper.score, SAME_SCORE * PRESSURES[level])
        if is_wanted and level < FINE_LEVEL:
            values = self._ranks[level, is_elite]
            rank = bisect.bisect(values, -jammed)
            values.insert(rank, -jammed)
            is_wanted = rank <= 1 + KEPT * len(values)
        return Fate.GO_ON if is_wanted else Fate.DROP
