"""Walks from a polished packing to others of its pattern. Each step is judged after the polish.

Soft circles rank such packings wrongly, since they spread out a slip that hard ones keep sharp.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..packing.problem import SAME_M
from .job import Candidate
from .kernels.geometry import in_rows
from .kernels.hopping import MOST_STEPS, Batch, Hopper
from .kernels.moves import with_odds
from .pool import Pool
from .starts import pick
from .visits import Visits


class Gait(NamedTuple):
    """How a walk by slips goes. Each step draws from the last three."""

    setback: float  # share of m that it may fall below its best
    patience: int  # failed steps in a row that end it
    scales: tuple[float, ...] = (1, 1, 1, 0.3)  # of a move
    pressures: tuple[float, ...] = (2e-3, 3e-4, 3e-5)  # of the descent that spreads its overlaps
    room: tuple[float, float] = (-6.5, -3.3)  # log₁₀ of the polish's; more would undo the move


SLIPPING = Gait(5e-7, 25)
CREEPING = Gait(5e-7, 30, (1, 0.5, 0.2), (1e-4, 2e-5), (-7.5, -5))
BUCKLING = Gait(3e-8, 30, (0.3, 0.15, 0.05), (1e-5, 2e-6), (-8.5, -6))  # of lines of circles
ROAMING = Gait(3e-5, 80)  # the last losses of a long hunt yield to it
GAITS = (*[CREEPING, BUCKLING] * 3, SLIPPING, SLIPPING._replace(setback=5e-6), ROAMING)
SLIP_MOVES = with_odds(drift=8, slip=2, straighten=2, wave=5, shake=3, nudge=0.5, slide=1.5)
EASING_STEPS = (40, 150, 300)  # of that descent

# A wander draws these. Slips survive at such pressures, and descents are still short.
PRESSURES = (6e-3, 2e-3, 2e-3, 7e-4)
TEMPERATURES = (0.15, 0.3, 0.5)  # in pressures
HARDNESS = 1.25
WANDER_MOVES = with_odds(
    drift=24, relocate=1, relocate_near=1, slide=3, slip=2, straighten=2, wave=1, shake=1
)
SAME_BASIN = 3e-3  # difference of score, in pressures
WANDER_WORK = 1.5e-4  # for each circle, with no new best

# An elite that is this share of m behind the best gets 1/e as many walks.
RUNNER_UP = 1e-4
EARLIER_WALKS = 1  # that an elite from an earlier job is taken to have had


class Walker:
    """The walks of one job, which offer what they find to its pool."""

    def __init__(self, hopper: Hopper, pool: Pool, rng: np.random.Generator) -> None:
        self._hopper, self._pool, self._rng, self._budget = hopper, pool, rng, hopper.budget
        self._walks: Counter[tuple[str, float]] = Counter()  # by strategy, and m of the start
        self._basins = {pressure: Visits(rng) for pressure in PRESSURES}

    def choose_start(self) -> Candidate:
        """The elite that is best for the walks that it has had."""
        pool, name = self._pool, self._pool.lineage.strategy

        def handicap(elite: Candidate) -> float:
            walks = self._walks[name, elite.m] + (0 if pool.lineage_of(elite) else EARLIER_WALKS)
            return (1 - elite.m / pool.best_m) / RUNNER_UP + math.log1p(walks)

        start = min(pool.elites, key=handicap)
        self._walks[name, start.m] += 1
        # A walk only finishes a packing that this job has found, so its start keeps the credit.
        inherited = pool.lineage._replace(published_id=start.published_id)
        pool.lineage = pool.lineage_of(start) or inherited
        return start

    def slip(self, start: Candidate, gait: Gait | None = None) -> Candidate:
        """Step by slips, until too many steps in a row bring no new best. Gives the best."""
        rng, best, failures = self._rng, start, 0
        gait, points, m = gait or pick(GAITS, rng), in_rows(start.points), start.m
        while failures < gait.patience and not self._budget.exhausted:
            failures += 1
            pressure, steps = pick(gait.pressures, rng), pick(EASING_STEPS, rng)
            scale, room = pick(gait.scales, rng), 10 ** rng.uniform(*gait.room)
            moved = self._hopper.perturbed(points, m, SLIP_MOVES, pressure, steps, scale)
            found = self._pool.probe(moved, m, room, best.m * (1 - gait.setback))
            if found:
                points, m = found.points, found.m
                if m > best.m + SAME_M:
                    best, failures = found, 0
        return best

    def wander(self, start: Candidate) -> Candidate:
        """Hop as soft circles, uphill too, and polish each new basin that may beat the best.

        It ends when this much work has brought no new best. Gives the best.
        """
        hopper, budget, rng, best = self._hopper, self._budget, self._rng, start
        pressure, temperature = pick(PRESSURES, rng), pick(TEMPERATURES, rng)
        hopper.resume(start.points, hopper.t_of(start.m) * (1 + pressure))
        hopper.settle(pressure)
        work = WANDER_WORK * hopper.n
        end = budget.spent + work
        while budget.spent < end and not budget.exhausted:
            promising = hopper.t_of(best.m)
            batch = Batch(
                pressure, WANDER_MOVES, MOST_STEPS, 0, HARDNESS, temperature, promising, SAME_BASIN
            )
            hopper.wander(batch, end - budget.spent)
            if hopper.jammed_t() < promising:
                continue
            if self._basins[pressure].is_new(hopper.score, SAME_BASIN * pressure):
                m = hopper.m_of(hopper.jammed_t())
                found = self._pool.probe(
                    hopper.points(), m, 10 ** rng.uniform(*SLIPPING.room), best.m
                )
                if found and found.m > best.m + SAME_M:
                    best, end = found, budget.spent + work
        return best
