"""A queue with one event time for each circle.

It is one array of three equal parts: the times, the least of each WIDE of them, and the least of
each WIDE of those. A few vector operations, without a branch on the data, replace a heap's walk.
"""

import numpy as np

from ...plumbing.jit import bare_inline
from .simd import WIDE, aligned, first_lane, least, load_wide, replace_lane, store


def new_queue(n: int) -> np.ndarray:
    return aligned(3 * (n // WIDE + 1) * WIDE, np.float64, np.inf)


@bare_inline
def _put(times: np.ndarray, at: int, time: float) -> float:
    """Set times[at], and give the least of its group. A load would stall on a narrower store."""
    lanes = replace_lane(load_wide(times, at & -WIDE), at & (WIDE - 1), time)
    store(times, at & -WIDE, lanes)
    return least(lanes)


@bare_inline
def schedule(times: np.ndarray, i: int, time: float) -> None:
    room = len(times) // 3
    time = _put(times, room + i // WIDE, _put(times, i, time))
    if room > WIDE**2:
        times[np.uint64(2 * room + i // WIDE**2)] = time


@bare_inline
def soonest_event(times: np.ndarray) -> tuple[int, float]:
    """The circle and the time."""
    room, group = len(times) // 3, 0
    for at in range(1, (room - 1) // WIDE**2 + 1):
        group = at if times[2 * room + at] < times[2 * room + group] else group
    lanes = load_wide(times, room + group * WIDE)
    time = least(lanes)
    group = group * WIDE + first_lane(lanes <= time)
    return group * WIDE + first_lane(load_wide(times, group * WIDE) <= time), time
