"""Walks from a polished packing to others of its pattern. Each step is judged after the polish.

Soft circles rank such packings wrongly, since they spread out a slip that hard ones keep sharp.
"""

import math
from collections import Counter

import numpy as np

from ..packing.problem import SAME_M
from .job import Candidate
from .kernels.geometry import in_rows
from .kernels.hopping import MOST_STEPS, Batch, Hopper
from .kernels.moves import with_odds
from .pool import Pool
from .starts import pick
from .visits import Visits

# A walk by slips draws the share of m that it may fall below its best, and with it its patience:
# the failed steps in a row that end it. One that may fall far needs long to come up again.
SETBACKS = ((3e-8, 25), (5e-7, 25), (5e-7, 25), (5e-6, 40), (4e-5, 100))

# Each step draws these.
SLIP_MOVES = with_odds(drift=10, slip=1.5, straighten=2, wave=5, shake=2.5, nudge=0.7, slide=1.5)
EASING_STEPS = (40, 150, 300)  # of a descent that spreads a move's overlaps
EASING_PRESSURES = (2e-3, 3e-4, 3e-5)
ROOM = (-6.5, -3.3)  # log₁₀ of the polish's room; more of it would undo the move
SCALES = (1, 1, 1, 1, 1, 1, 0.2, 0.04)  # of a move; a line buckles by far less than it slips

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

    def slip(self, start: Candidate, most_patience: float = math.inf) -> Candidate:
        """Step by slips, until too many steps in a row bring no new best. Gives the best."""
        rng, best, failures = self._rng, start, 0
        (setback, patience), points, m = pick(SETBACKS, rng), in_rows(start.points), start.m
        while failures < min(patience, most_patience) and not self._budget.exhausted:
            scale = pick(SCALES, rng)
            failures, steps = failures + 1, pick(EASING_STEPS, rng)
            moved = self._hopper.perturbed(
                points, m, SLIP_MOVES, scale * pick(EASING_PRESSURES, rng), steps, scale
            )
            found = self._pool.probe(
                moved, m, scale * 10 ** rng.uniform(*ROOM), best.m * (1 - setback)
            )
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
                found = self._pool.probe(hopper.points(), m, 10 ** rng.uniform(*ROOM), best.m)
                if found and found.m > best.m + SAME_M:
                    best, end = found, budget.spent + work
        return best
