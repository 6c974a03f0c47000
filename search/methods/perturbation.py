"""The perturbation method of Boll, Donovan, Graham and Lubachevsky (Szabó and Specht, §4.3).

Each point tries a step north, south, east and west, and keeps one that takes it farther from its
nearest neighbour. When no point can move, the step shrinks. A step through a wall ends on the wall.
"""

import math

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import bare_kernel
from ..budget import Budget
from .bands import Bands, inside, lift, nearest, new_bands, place, scan_work

FIRST_STEP = 0.25  # these three are the paper's constants
SHRINK = 1.5
LAST_STEP = 1e-10
STEPS = FIRST_STEP / SHRINK ** np.arange(math.ceil(math.log(FIRST_STEP / LAST_STEP, SHRINK)))

BATCH_WORK = 0.02  # between two looks at the clock

COMPASS = ((0, 1), (0, -1), (1, 0), (-1, 0))
BATCH_CALL_WORK = 2e-6


def attempt(n: int, rng: np.random.Generator, budget: Budget) -> Points:
    bands = new_bands(rng.random((n, 2)))
    sweep_work = n * (1 + len(COMPASS)) * scan_work(bands)
    # The paper sets no limit. This one, which only a large n meets, gives every step its turn.
    sweeps = max(budget.work, 1) / (len(STEPS) * sweep_work)
    for step in STEPS:
        left, moving = sweeps, True
        while left > 0 and moving and not budget.should_stop():
            done, moving = sweep(bands, step, math.ceil(min(left, BATCH_WORK / sweep_work)))
            left -= done
            budget.spend(BATCH_CALL_WORK + done * sweep_work)
    return bands.points


@bare_kernel
def sweep(bands: Bands, step: float, sweeps: int) -> tuple[int, bool]:
    """Sweep over the points while any moves. Gives the sweeps made, and whether one still does."""
    for done in range(sweeps):
        moved = False
        for i in range(len(bands.points)):
            x, y = lift(bands, i)
            room = nearest(bands, x, y)
            for east, north in COMPASS:
                new_x, new_y = inside(x + east * step), inside(y + north * step)
                new_room = nearest(bands, new_x, new_y)
                if new_room > room and (new_x != x or new_y != y):
                    x, y, room, moved = new_x, new_y, new_room, True
            place(bands, i, x, y)
        if not moved:
            return done + 1, False
    return sweeps, True
