"""The Modified Billiard Simulation of Szabó and Specht (§5): lattice starts and NEAR/FAR lists."""

import numpy as np

from ...packing.problem import Points
from .. import starts
from ..budget import Budget
from ..kernels import billiard
from ..kernels.geometry import nominal_side
from ..kernels.holes import fit, new_holes
from ..kernels.rng import new_rng

STARTS = (starts.scattered, starts.hexagonal, starts.square)
START_ODDS = (0.35, 0.6, 0.05)

GROWTH = (3e-3, 3e-2)  # of the diameter, in thermal speeds; drawn evenly in its logarithm
STOP = 1e-5  # free path in diameters; the polish is quicker from there
MOST_COLLISIONS = 20_000  # a circle
BATCH = 100_000  # collisions between two looks at the clock
COLLISION_WORK, REGROW_WORK = 2e-7, 1.1e-7  # from a loose start, and from a jammed one
RUN_WORK = 2e-4  # of setting the table
COLLISIONS_AT_UNIT_GROWTH = 12  # a circle, until it stops; slower growth takes that many times more
MOST_GROWTH, SHAKE = 0.3, 0.02  # the shake, in diameters, breaks a lattice's symmetry
REGROWN = 0.1  # of the room that shrinking gave; the polish is quicker from there


def attempt(n: int, rng: np.random.Generator, budget: Budget) -> Points:
    side = nominal_side(n)
    points = STARTS[rng.choice(len(STARTS), p=START_ODDS)](n, rng)
    points = fit(points, n, side, new_holes(n), new_rng(rng))
    points = np.abs(1 - np.abs(1 - points - rng.normal(0, SHAKE / side, (n, 2))))
    # A large n grows faster, so that one run fits into the work that is left.
    affordable = COLLISIONS_AT_UNIT_GROWTH * n * COLLISION_WORK / max(budget.work, 1e-3)
    growth = min(MOST_GROWTH, max(affordable, np.exp(rng.uniform(*np.log(GROWTH)))))
    table = billiard.new_table(points, rng)
    while table.status.collisions < MOST_COLLISIONS * n:
        if billiard.run(table, growth, STOP, BATCH) or budget.should_stop():
            break
    budget.spend(RUN_WORK + table.status.collisions * COLLISION_WORK)
    return billiard.centres(table)


def regrow(
    points: Points, shrink: float, growth: float, rng: np.random.Generator, budget: Budget
) -> Points:
    """Restart from a jammed packing, with its circles smaller by the share `shrink`."""
    table = billiard.new_table(points, rng)
    table.status.free_path = shrink * table.status.diameter
    table.status.diameter *= 1 - shrink
    while table.status.collisions < MOST_COLLISIONS * len(points):
        if billiard.run(table, growth, REGROWN * shrink, BATCH) or budget.should_stop():
            break
    budget.spend(RUN_WORK + table.status.collisions * REGROW_WORK)
    return billiard.centres(table)
