"""TAMSASS-PECS of Casado, García, Szabó and Csendes (Szabó and Specht, §4.4).

Threshold accepting over a single-agent stochastic search: each point in turn tries random steps,
and takes one that leaves it not much closer to its nearest neighbour. The steps' standard
deviation and the threshold fall together. The paper gives no numbers, so all here are our choice.
"""

import math

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import bare_kernel
from ..budget import Budget
from ..kernels.geometry import nominal_side
from ..kernels.rng import jitter, new_rng
from .bands import Bands, inside, lift, nearest, new_bands, place, scan_work

FIRST_DEVIATION = 0.5  # in spacings of the points
LAST_DEVIATION = 1e-6
THRESHOLD = 0.3  # the share of its nearest distance that a point may lose, over the deviation
SWEEPS = (1_000, 10_000)  # from the first deviation to the last; drawn evenly in its logarithm
TRIALS = 3  # steps of one point's search; each is tried forward, then backward
EXPAND = 2.0  # a point's own deviation, after a gain
CONTRACT = 0.5  # and after a refusal

BATCH_WORK = 0.02  # between two looks at the clock
BATCH_CALL_WORK = 1e-4
TRIAL_WORK = 5e-9  # a trial costs this beside its scan


def attempt(n: int, rng: np.random.Generator, budget: Budget) -> Points:
    bands, state = new_bands(rng.random((n, 2))), new_rng(rng)
    sweep_work = n * (1 + 2 * TRIALS) * (scan_work(bands) + TRIAL_WORK)
    # A large n cools faster, so that one run fits into the work.
    sweeps = min(np.exp(rng.uniform(*np.log(SWEEPS))), max(budget.work, 1) / sweep_work)
    deviations = np.geomspace(FIRST_DEVIATION, LAST_DEVIATION, math.ceil(sweeps))
    for batch in np.array_split(deviations, math.ceil(sweeps * sweep_work / BATCH_WORK)):
        if budget.should_stop():
            break
        sweep(bands, batch, 1 / nominal_side(n), THRESHOLD, state)
        budget.spend(BATCH_CALL_WORK + len(batch) * sweep_work)
    return bands.points


@bare_kernel
def sweep(
    bands: Bands, deviations: np.ndarray, spacing: float, threshold: float, state: np.ndarray
) -> None:
    """For each of the deviations, let every point search once."""
    for deviation in deviations:
        kept = (1 - threshold * deviation) ** 2
        for i in range(len(bands.points)):
            x, y = lift(bands, i)
            room, reach = nearest(bands, x, y), deviation * spacing
            for _ in range(TRIALS):
                dx, dy = reach * jitter(state), reach * jitter(state)
                for sign in (1, -1):
                    new_x, new_y = inside(x + sign * dx), inside(y + sign * dy)
                    new_room = nearest(bands, new_x, new_y)
                    if new_room > kept * room:
                        reach *= EXPAND if new_room > room else 1.0
                        x, y, room = new_x, new_y, new_room
                        break
                else:
                    reach *= CONTRACT
            place(bands, i, x, y)
