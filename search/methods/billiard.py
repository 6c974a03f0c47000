"""Lubachevsky and Graham's billiard (Szabó and Specht, §4.2): all pairs, from random to jammed."""

import numpy as np

from ...packing.problem import Points
from ..budget import Budget
from ..kernels import billiard

GROWTH = (3e-3, 1e-1)  # of the diameter, in thermal speeds; drawn evenly in its logarithm
JAMMED = 1e-10  # free path in diameters
MOST_COLLISIONS = 100_000  # a circle
BATCH_WORK = 0.05  # between two looks at the clock
RUN_WORK = 1e-4
COLLISION_WORK = (9e-8, 2.7e-9)  # a fixed part, and a part for each circle
COLLISIONS_AT_UNIT_GROWTH = 25  # a circle, until it jams; slower growth takes that many times more


def attempt(n: int, rng: np.random.Generator, budget: Budget) -> Points:
    collision_work = COLLISION_WORK[0] + COLLISION_WORK[1] * n
    # A large n grows faster, so that one run fits into the work.
    affordable = COLLISIONS_AT_UNIT_GROWTH * n * collision_work / max(budget.work, 1)
    growth = min(1.0, max(affordable, np.exp(rng.uniform(*np.log(GROWTH)))))
    table = billiard.new_table(rng.random((n, 2)), rng, prune=False)
    batch = max(n // 2, int(BATCH_WORK / collision_work))
    while table.status.collisions < MOST_COLLISIONS * n and not budget.should_stop():
        if billiard.run(table, growth, JAMMED, batch, np.inf):
            break
    budget.spend(RUN_WORK + table.status.collisions * collision_work)
    return billiard.centres(table)
