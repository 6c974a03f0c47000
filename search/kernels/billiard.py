"""An event-driven billiard of growing circles, centres in the unit square.

Time restarts with each epoch of a few collisions a circle, which also rescales the speeds. Cages
shrink with the free path, and the near lists with them. Indices are cast to `np.uint64` where
numba's test for a negative one would cost time.
"""

from typing import Any, NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, new_record
from .cages import MOST_NEAR, Cages, encage, encage_all, new_cages, release
from .events import new_queue, schedule, soonest_event
from .geometry import least_distance, nominal_side
from .simd import NARROW, add_row, aligned, first_lane, gather, least, root, where

EPOCH = 10  # collisions a circle
X_SIDE, Y_SIDE = -1, -2  # partners that are a side of the cage
X, Y, U, V = range(4)  # a circle's motion: its place at time zero, and its velocity
LEAST_PUSH = 1e-3  # of a collision, in speeds of growth, so that rounding cannot repeat it

# Half the side of a cage: this many free paths, within these shares of the spacing. Small circles
# fly far and have few neighbours, so the largest cage is LOOSE_CAGE more at a diameter of zero.
CAGE_PATHS = 10.0
LEAST_CAGE = 0.11
MOST_CAGE = 0.35
LOOSE_CAGE = 0.7
SHRUNK = 0.8  # new cages are worth making once they would be this share of the old

Status = np.dtype([("diameter", "f8"), ("free_path", "f8"), ("collisions", "i8")])


class Table(NamedTuple):
    """The billiard's state. Times count from the start of the epoch."""

    status: Any  # a record of `Status`, as at the start of the epoch
    cages: Cages
    motion: np.ndarray  # (4n,) X, Y, U and V of each circle
    times: np.ndarray  # the queue of each circle's next event
    partner: np.ndarray  # (n,) in that event
    turns: np.ndarray  # (n,) changes of velocity so far
    partner_turns: np.ndarray  # (n,) the partner's, when the event was foreseen


def new_table(points: np.ndarray, rng: np.random.Generator, prune: bool = True) -> Table:
    """Circles of a safe size at `points`, which must be distinct, with random velocities."""
    n, status, spacing = len(points), new_record(Status), 1 / nominal_side(len(points))
    status.diameter, status.free_path = least_distance(points) * (1 - 1e-9), spacing
    motion = aligned(4 * n, np.float64)
    motion[:] = np.hstack([points, rng.standard_normal((n, 2))]).ravel()
    partner, (turns, partner_turns) = np.zeros(n, np.int32), np.zeros((2, n), np.int64)
    cages = new_cages(n, spacing, prune)
    return Table(status, cages, motion, new_queue(n), partner, turns, partner_turns)


def centres(table: Table) -> np.ndarray:
    return np.clip(table.motion.reshape(-1, 4)[:, :2], 0, 1)


@bare_inline
def _motion(table: Table, i: int) -> tuple[float, float, float, float]:
    motion, at = table.motion, 4 * i
    x, y = motion[np.uint64(at + X)], motion[np.uint64(at + Y)]
    return x, y, motion[np.uint64(at + U)], motion[np.uint64(at + V)]


@bare_inline
def _foresee(table: Table, i: int, now: float, growth: float) -> float:
    """Find circle i's next event, with a NEAR circle or a side of its cage. Gives its time."""
    cages, own = table.cages, np.uint64(i)
    x, y, u, v = _motion(table, i)
    to_x = abs(cages.sides[own, 0, np.uint64(u > 0)] - x - u * now) / abs(u)
    to_y = abs(cages.sides[own, 1, np.uint64(v > 0)] - y - v * now) / abs(v)
    wait, partner = (to_y, Y_SIDE) if to_y < to_x else (to_x, X_SIDE)
    diameter = table.status.diameter + growth * now
    first = i * MOST_NEAR if cages.prune else 0
    for slot in range(first, first + cages.near_count[own], NARROW):
        xs, ys, us, vs = gather(table.motion, cages.near, slot)
        du, dv = u - us, v - vs
        dx, dy = x - xs + du * now, y - ys + dv * now
        # The gap closes at the first root of a·w² + 2b·w + c.
        square = dx * dx + dy * dy
        a = du * du + dv * dv - growth * growth
        b = dx * du + dy * dv - diameter * growth
        c = max(square - diameter * diameter, 0.0)
        speed = root(b * b - a * c) - b  # NaN or not positive if they never meet
        waits = where(min(square, speed) > 0.0, c / speed, np.inf)
        soonest = least(waits)
        other = int(cages.near[np.uint64(slot + first_lane(waits <= soonest))] >> 2)
        partner = other if soonest < wait else partner
        wait = min(soonest, wait)
    table.partner[own] = partner
    table.partner_turns[own] = table.turns[np.uint64(max(partner, 0))]
    return now + wait


@bare_inline
def _kick(table: Table, i: int, du: float, dv: float, now: float) -> None:
    add_row(table.motion, 4 * i, (-du * now, -dv * now, du, dv))
    table.turns[np.uint64(i)] += 1


@bare_inline
def _collide(table: Table, i: int, j: int, now: float, growth: float) -> None:
    """An elastic collision that also parts the circles faster than they grow."""
    (xi, yi, ui, vi), (xj, yj, uj, vj) = _motion(table, i), _motion(table, j)
    du, dv = ui - uj, vi - vj
    dx, dy = xi - xj + du * now, yi - yj + dv * now
    diameter = table.status.diameter + growth * now
    push = max(growth * diameter - du * dx - dv * dy, LEAST_PUSH * growth * diameter) / diameter**2
    _kick(table, i, push * dx, push * dy, now)
    _kick(table, j, -push * dx, -push * dy, now)


@bare_inline
def _bounce(table: Table, i: int, axis: int, now: float) -> bool:
    """Circle i has reached a side of its cage. If that is a wall, reflect it and say so."""
    speed = table.motion[4 * i + U + axis]
    upper = speed > 0
    if table.cages.sides[i, axis, int(upper)] != (1.0 if upper else 0.0):
        return False
    _kick(table, i, -2 * speed * (1 - axis), -2 * speed * axis, now)
    return True


@bare_inline
def _epoch(table: Table, growth: float, most: int, until: float) -> tuple[float, int, bool]:
    """Run events. Gives the time reached, the collisions, and whether the lists still hold."""
    times, end = table.times, (min(table.cages.limits.cap, until) - table.status.diameter) / growth
    for i in range(len(table.turns)):
        schedule(times, i, _foresee(table, i, 0.0, growth))
    now, collisions = 0.0, 0
    i, coming = soonest_event(times)
    while collisions < most:
        now = coming
        if now >= end:
            return end, collisions, False
        j = table.partner[np.uint64(i)]
        schedule(times, i, np.inf)
        other, others_time = i, np.inf
        if j >= 0:
            if table.partner_turns[np.uint64(i)] == table.turns[np.uint64(j)]:
                collisions += 1
                schedule(times, j, np.inf)
                _collide(table, i, j, now, growth)
                other, others_time = j, _foresee(table, j, now, growth)
        elif _bounce(table, i, 0 if j == X_SIDE else 1, now):
            collisions += 1
        else:
            x, y, u, v = _motion(table, i)
            release(table.cages, i)
            if not encage(table.cages, i, x + u * now, y + v * now):
                return now, collisions, False
        # The next event is seldom one of those just foreseen. Finding it without them lets the
        # processor start on it while it still works them out.
        following, coming = soonest_event(times)
        time = _foresee(table, i, now, growth)
        schedule(times, other, others_time)
        schedule(times, i, time)
        i = following
        if min(time, others_time) < coming:
            i, coming = soonest_event(times)
    return now, collisions, True


@bare_kernel
def run(table: Table, growth: float, stop: float, collisions: int, until: float) -> bool:
    """Run about this many more collisions, with the diameter growing at `growth` times the
    thermal speed. True once jammed: an epoch's free path, and so its improvement, has fallen
    below `stop` diameters. Also true once the diameter has reached `until`.
    """
    status, cages, motion, n = table.status, table.cages, table.motion, len(table.turns)
    last = status.collisions + collisions
    listed = False
    while status.collisions < last:
        if status.diameter >= until * (1 - 1e-12):
            return True
        heat = 0.0
        for at in range(0, 4 * n, 4):
            heat += motion[at + U] ** 2 + motion[at + V] ** 2
        cooling = np.sqrt(2 * n / heat)
        for at in range(0, 4 * n, 4):
            motion[at + U] *= cooling
            motion[at + V] *= cooling
        largest = MOST_CAGE + LOOSE_CAGE * max(0.0, 1 - status.diameter / cages.spacing)
        half_side = min(max(CAGE_PATHS * status.free_path / cages.spacing, LEAST_CAGE), largest)
        half_side = half_side * cages.spacing if cages.prune else 2.0
        if not listed or half_side < SHRUNK * cages.limits.half_side:
            encage_all(cages, motion[X::4], motion[Y::4], status.diameter, half_side)
        now, count, listed = _epoch(table, growth, min(EPOCH * n, collisions), until)
        for at in range(0, 4 * n, 4):
            motion[at + X] += motion[at + U] * now
            motion[at + Y] += motion[at + V] * now
        status.diameter += growth * now
        status.collisions += count
        status.free_path = now * n / (2 * count + 1)
        if listed and status.free_path < stop * status.diameter:
            return True
    return False
