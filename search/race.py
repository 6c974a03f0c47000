"""The search at a large size: many starts race, by successive halving (Jamieson and Talwalkar).

Which pattern a start has matters far more than how long it is hopped. So each start gets one
descent, and only the best go on, through rounds with ever fewer entrants and a lower pressure.
The winner alone is polished.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..packing.problem import Points
from .budget import Budget
from .kernels.hopping import Hopper
from .kernels.moves import with_odds
from .pool import Lineage, Pool
from .pressures import SAME_SCORE
from .starts import pick
from .walk import Walker

# A race finds the better patterns, and chains the better contacts within a pattern. So between
# these sizes a job may be either, and its odds of being a race grow with log n.
CHAINS_ONLY_N = 290
RACE_ONLY_N = 800
FIRST_RACE_N = 250  # from here on, a job from nothing is a race

# Where walks follow, a race ends after this many rounds, and polishes several finalists. It lets
# them down to a pressure, and gives up on one that is this share of m behind the best.
SHORT_ROUNDS = 3
FINALISTS = 4
FINAL_PRESSURE = 3e-4
FINAL_GAP = 3e-4

# Of the work; the rounds share the rest equally. At a large size a first job affords few starts,
# and one more of them gains more than the rounds do.
STARTS_SHARE = 0.55
FIRST_STARTS_SHARE = 0.85
HOPELESS = 0.03  # diameters of the side; at a large size the rounds seldom make up for so much
SHAKE = 0.03  # diameters, to break a start's symmetry

# The first pressure times the side: about twice the overlaps along a row, in diameters. A higher
# one ranks the starts roughly, and a lower one settles them slowly. Each race draws its own.
SQUEEZES = (0.04, 0.07, 0.1)
LAST_PRESSURE = 1e-4  # the winner is let down to this
FALL = 4  # by this factor at a time
POLISH_ROOM = 4e-3  # from far inside, the polish takes fewer steps and ends higher

WINDOWS = 0.05  # in one sweep, for each circle: together they cover the packing a few times
STRESS_ODDS = 0.5  # that a window is about a loaded circle, and not about a hole
WHOLE_MOVES = 2.0  # work of the moves of the whole packing, for each unit in windows
MOVES = with_odds(
    drift=12, relocate=2, relocate_near=0.5, shake=1.5, slide=6, twist=0.5, slip=2, straighten=2
)


class Round(NamedTuple):
    """Who takes part in one round, and at what pressure."""

    entrants: int
    pressure: float  # as a share of the first


ROUNDS = (
    Round(24, 1),
    Round(8, 1),
    Round(4, 1 / 4),
    Round(2, 1 / 16),
    Round(1, 1 / 64),
)
RECORD_ROUNDS = (1, 2, 3)  # in which the record may join; an early one reshapes it more


def is_race(n: int, is_first: bool, rng: np.random.Generator) -> bool:
    """Draw whether a job is a race. `is_first` if no packing of n has been searched for yet."""
    odds = math.log(n / CHAINS_ONLY_N) / math.log(RACE_ONLY_N / CHAINS_ONLY_N)
    return rng.random() < odds or (is_first and n >= FIRST_RACE_N)


@dataclass(frozen=True)
class Entrant:
    """A soft packing in the race, as its latest descent left it."""

    points: Points
    lineage: Lineage
    t: float
    score: float = -np.inf

    @property
    def jammed_t(self) -> float:
        return 2 * self.score - self.t


class Race:
    """The starts of one job at a large size, best first, and the rounds that thin them out."""

    def __init__(self, n: int, rng: np.random.Generator, budget: Budget, pool: Pool) -> None:
        self._rng, self._budget, self._pool = rng, budget, pool
        self.hopper = Hopper(n, rng, budget)
        self.walker = Walker(self.hopper, pool, rng)
        self._pressure = pick(SQUEEZES, rng) / self.hopper.side
        self._field: list[Entrant] = []
        self._is_alone = n > RACE_ONLY_N  # no chains work on the record or on the other elites
        self._starts_share = (
            FIRST_STARTS_SHARE if self._is_alone and pool.is_first else STARTS_SHARE
        )

    @property
    def wants_starts(self) -> bool:
        share = self._starts_share if self._field else 1
        return self._budget.spent < share * self._budget.work and not self._budget.should_stop()

    @property
    def expected_m(self) -> float:
        leading = self.hopper.m_of(self._field[0].jammed_t) if self._field else 0.0
        return max(leading, self._pool.best_m)

    def run(self, start: Points, is_elite: bool) -> None:
        """Settle a start, and enter it if it is among the best so far."""
        hopper, field, room = self.hopper, self._field, ROUNDS[0].entrants
        shake = self._rng.normal(0, SHAKE / hopper.side, start.shape)
        hopper.start(start + shake, self.expected_m, self._pressure)
        to_beat = field[len(field) // 2].score if 2 * len(field) >= room else -np.inf
        if field and self._is_alone:
            to_beat = max(to_beat, field[0].score - 2 * HOPELESS / hopper.side)
        hopper.settle(self._pressure, to_beat)
        entrant = self._entrant(self._pool.lineage)
        if len(field) < room or entrant.jammed_t > field[-1].jammed_t:
            self._field = _ranked([*field, entrant], self._pressure)[:room]

    def finish(self) -> None:
        """Run the rounds, and offer the winner to the pool."""
        if not self._field:
            return
        budget, pool, field = self._budget, self._pool, self._field
        record_round = pick(RECORD_ROUNDS, self._rng)
        rounds = ROUNDS if self._is_alone else ROUNDS[:SHORT_ROUNDS]
        for number, each in enumerate(rounds):
            field = field[: each.entrants]
            if number == record_round and pool.elites and self._is_alone:
                record, t = pool.elites[0], self.hopper.t_of(pool.best_m)
                field = [
                    Entrant(record.points, Lineage("elite", published_id=record.published_id), t),
                    *field,
                ]
            field = self._hold(each, field, (budget.work - budget.spent) / (len(rounds) - number))
        if self._is_alone:
            return self._polish(field[0], self._pressure * ROUNDS[-1].pressure)
        for entrant in field[:FINALISTS]:
            if pool.elites and budget.should_stop():
                break
            pool.lineage = entrant.lineage
            self.hopper.resume(entrant.points, entrant.t)
            self.hopper.settle(FINAL_PRESSURE)
            pool.offer(self.hopper.points(), FINAL_PRESSURE, pool.best_m * (1 - FINAL_GAP))

    def _hold(self, this: Round, field: list[Entrant], work: float) -> list[Entrant]:
        """Share the work among the entrants. If it runs out, all but the first two drop out."""
        hopper, budget, pressure = self.hopper, self._budget, self._pressure * this.pressure
        end, finishers = budget.spent + work, list[Entrant]()
        for entrant in field:
            if budget.spent > end and len(finishers) > 1:
                break
            if budget.should_stop():
                return _ranked(finishers, pressure) or field
            own_end = budget.spent + work / len(field)
            hopper.resume(entrant.points, entrant.t)
            hopper.settle(pressure)
            while budget.spent < own_end and not budget.should_stop():
                before = budget.spent
                hopper.sweep(pressure, MOVES, int(WINDOWS * hopper.n), STRESS_ODDS)
                hopper.hop_for(pressure, WHOLE_MOVES * (budget.spent - before), MOVES)
            finishers.append(self._entrant(entrant.lineage))
        return _ranked(finishers, pressure)

    def _polish(self, winner: Entrant, pressure: float) -> None:
        hopper, pool = self.hopper, self._pool
        hopper.resume(winner.points, winner.t)
        while pressure > LAST_PRESSURE and not self._budget.should_stop():
            pressure /= FALL
            hopper.settle(pressure)
        pool.lineage = winner.lineage
        if hopper.score > hopper.t_of(pool.best_m) - pressure:
            pool.offer(hopper.points(), POLISH_ROOM)

    def _entrant(self, lineage: Lineage) -> Entrant:
        hopper = self.hopper
        return Entrant(hopper.points(), lineage, hopper.t, hopper.score)


def _ranked(field: list[Entrant], pressure: float) -> list[Entrant]:
    """Best first, and one of each packing."""
    ranked: list[Entrant] = []
    for entrant in sorted(field, key=lambda each: -each.jammed_t):
        if all(abs(entrant.score - each.score) > SAME_SCORE * pressure for each in ranked):
            ranked.append(entrant)
    return ranked
