"""The Modified Billiard Simulation of Szabó and Specht (§5), from a start or a jammed packing."""

import numpy as np

from ..packing.problem import SAME_M, Points
from .budget import Budget
from .job import Candidate
from .kernels import billiard
from .kernels.geometry import in_rows, least_distance, nominal_side
from .kernels.holes import fit, new_holes
from .kernels.rng import new_rng
from .pool import Pool

# Growth is that of the diameter, in thermal speeds. Each range is drawn evenly in its logarithm.
SHAKE = 0.02  # diameters, to break a lattice's symmetry
# One close pair makes all circles start small, and a slow growth would then melt the pattern. So
# they grow in a rush until they are this share of the best m short of it.
RUSH_GROWTH = 0.5
RUSH_GAP = (0.02, 0.1)
GROWTH = (0.016, 0.08)
MOST_GROWTH = 0.3
STOP = 6e-3  # free path in diameters; going on to 3e-4 doubles the cost, for a fifth more hits
WORTH_POLISHING = 0.02  # share of the best m, by which the circles then may fall short of it
POLISH_ROOM = 2 * STOP
COLLISIONS_AT_UNIT_GROWTH = 6  # a circle, until it stops; slower growth takes that many times more

BOUNCES = 4  # in one walk
SHRINK = (1e-4, 0.03)  # share of the diameter that a bounce takes away
REGROWTH = (0.005, 0.16)
REGROWN = 0.1  # of the room that shrinking gave; the polish is quicker from there
BOUNCE_ROOM = 1e-3  # of the polish, as a share of the shrinking

MOST_COLLISIONS = 20_000  # a circle
BATCH = 100_000  # collisions between two looks at the clock
COLLISION_WORK = 1.3e-7
RUN_WORK = 2e-4  # of setting the table


def _drawn(span: tuple[float, float], rng: np.random.Generator) -> float:
    return span[0] * (span[1] / span[0]) ** rng.random()


def play(
    table: billiard.Table, growth: float, stop: float, budget: Budget, until: float = np.inf
) -> None:
    """Run until the free path is under `stop` diameters, or the diameter has reached `until`."""
    before = table.status.collisions
    while table.status.collisions < MOST_COLLISIONS * len(table.turns):
        if billiard.run(table, growth, stop, BATCH, until) or budget.should_stop():
            break
    budget.spend((table.status.collisions - before) * COLLISION_WORK)


class Billiard:
    """The billiard's runs in one job, which offer what they find to its pool."""

    def __init__(self, n: int, rng: np.random.Generator, budget: Budget, pool: Pool) -> None:
        self._n, self._rng, self._budget, self._pool = n, rng, budget, pool
        self._side = nominal_side(n)

    def grow(self, start: Points) -> None:
        """One run from about n points."""
        n, rng, budget, pool = self._n, self._rng, self._budget, self._pool
        if len(start) != n:
            start = fit(start, n, self._side, new_holes(n), new_rng(rng))
        shaken = start.clip(0, 1) + rng.normal(0, SHAKE / self._side, (n, 2))
        table = billiard.new_table(np.abs(1 - np.abs(1 - shaken)), rng)  # mirrored at the walls
        budget.spend(RUN_WORK)
        aim = pool.best_m or 1 / self._side
        play(table, RUSH_GROWTH, STOP, budget, aim * (1 - _drawn(RUSH_GAP, rng)))
        # A large n grows faster, so that one run fits into the job.
        affordable = COLLISIONS_AT_UNIT_GROWTH * n * COLLISION_WORK / max(budget.work, 1e-3)
        play(table, min(MOST_GROWTH, max(affordable, _drawn(GROWTH, rng))), STOP, budget)
        points = billiard.centres(table)
        if least_distance(points) > pool.best_m * (1 - WORTH_POLISHING):
            pool.offer(points, POLISH_ROOM)

    def bounce(self, start: Candidate) -> Candidate:
        """Shrink the circles a little and let them grow again, a few times. Gives the best."""
        best, rng = start, self._rng
        for _ in range(BOUNCES):
            shrink, table = _drawn(SHRINK, rng), billiard.new_table(best.points, rng)
            table.status.free_path = shrink * table.status.diameter
            table.status.diameter *= 1 - shrink
            self._budget.spend(RUN_WORK)
            play(table, _drawn(REGROWTH, rng), REGROWN * shrink, self._budget)
            points, m = in_rows(billiard.centres(table)), best.m * (1 - REGROWN * shrink)
            best = self._pool.probe(points, m, BOUNCE_ROOM * shrink, best.m + SAME_M) or best
            if self._budget.exhausted:
                break
        return best
