"""Basin hopping in a window of a large packing, with all circles outside it frozen.

A move then costs what it touches, whatever n is. The diameter is fixed, and a move is kept if it
lowers the window's energy, which lowers that of the whole by as much. Lengths are in diameters.
"""

from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel
from .holes import Holes, draw_hole
from .lbfgs import Descent, Goal, descend, new_descent
from .moves import Circles, Moves, perturb_at
from .rng import uniform
from .simd import WIDTH, any_lane, load
from .soft import FAR, GUARD, Soft, coordinates, copy, energy, new_state

WINDOW = 128  # circles, the frozen rim included
RIM = 1.25  # width of the frozen rim: no free circle comes to touch one beyond it
MOST_RADIUS = 12.0  # that of a window in a corner
RINGS = 96  # steps in which the radius is chosen

MOVES_A_WINDOW = 3  # in a row, since filling the window costs about as much as a move
TOLERANCE = 0.05  # of a move's descent
MOST_STEPS = 200
OPTIMISM = 4.0
LEAST_GAIN = 0.02  # share of the window's energy that a new basin saves


class Window(NamedTuple):
    """The WINDOW circles nearest a point, in coordinates about that point."""

    descent: Descent  # in single precision
    state: np.ndarray
    trial: np.ndarray
    members: np.ndarray  # (room,) their places in the whole packing
    rings: np.ndarray  # (RINGS,) scratch: the circles at each distance


class Sweep(NamedTuple):
    """What one call of `sweep` is to do."""

    t: float  # the squared diameter
    pressure: float
    moves: Moves
    windows: int
    stress_odds: float  # that a window is about a loaded circle, and not about a hole


def new_window() -> Window:
    room = int(4 * (MOST_RADIUS + 1) ** 2 * 2 / 3**0.5)
    state, trial = (new_state(WINDOW, np.float32) for _ in range(2))
    members, rings = np.zeros(room, np.int64), np.zeros(RINGS, np.int64)
    return Window(new_descent(WINDOW, np.float32), state, trial, members, rings)


@bare_inline
def _list_near(window: Window, whole: Soft, state: np.ndarray, u: float, v: float) -> int:
    """List the circles within MOST_RADIUS of (u, v), and count them by rings."""
    x, y = coordinates(whole, state)
    count = 0
    for ring in range(RINGS):
        window.rings[ring] = 0
    for first in range(0, whole.n, WIDTH):
        dx, dy = load(state, GUARD + first) - u, load(state, GUARD + whole.half + first) - v
        if not any_lane(dx * dx + dy * dy < MOST_RADIUS**2):
            continue
        for i in range(first, min(first + WIDTH, whole.n)):
            ring = int(((x[i] - u) ** 2 + (y[i] - v) ** 2) * (RINGS / MOST_RADIUS**2))
            if ring < RINGS and count < len(window.members):
                window.members[count] = i
                window.rings[ring] += 1
                count += 1
    return count


@bare_kernel
def _fill(window: Window, whole: Soft, state: np.ndarray, u: float, v: float) -> int:
    """Take the circles nearest (u, v) into the window. Gives their number."""
    listed, soft = _list_near(window, whole, state, u, v), window.descent.soft
    rings = inside = count = 0
    while rings < RINGS and inside + window.rings[rings] <= WINDOW:
        rings, inside = rings + 1, inside + window.rings[rings]
    radius = MOST_RADIUS * np.sqrt(rings / RINGS)
    (x, y), (local_x, local_y) = coordinates(whole, state), coordinates(soft, window.state)
    for i in window.members[:listed]:
        square = (x[i] - u) ** 2 + (y[i] - v) ** 2
        if square < radius**2 and count < WINDOW:
            window.members[count], local_x[count], local_y[count] = i, x[i] - u, y[i] - v
            soft.free[count] = square < max(0.0, radius - RIM) ** 2
            count += 1
    for slot in range(count, WINDOW):
        local_x[slot], local_y[slot], soft.free[slot] = 0.0, FAR + 4 * slot, 0.0
    soft.walls.left, soft.walls.right = whole.walls.left - u, whole.walls.right - u
    soft.walls.bottom, soft.walls.top = whole.walls.bottom - v, whole.walls.top - v
    return count


@bare_inline
def _stay_inside(window: Window, count: int) -> bool:
    """Whether no free circle has come to touch one that the window leaves out."""
    soft = window.descent.soft
    x, y = coordinates(soft, window.trial)
    free = frozen = 0.0
    for i in range(count):
        square = x[i] ** 2 + y[i] ** 2
        free, frozen = max(free, square * soft.free[i]), max(frozen, square * (1 - soft.free[i]))
    return np.sqrt(free) + 1 < np.sqrt(frozen) or frozen == 0


@bare_kernel
def _hop(window: Window, plan: Sweep, count: int, rng: np.ndarray) -> int:
    """Try a few moves about the window's middle. Gives the number that reached a new basin."""
    soft, t, p = window.descent.soft, np.float64(np.float32(plan.t)), plan.pressure * WINDOW
    (x, y), (old_x, old_y) = coordinates(soft, window.trial), coordinates(soft, window.state)
    value, gains = energy(soft, window.state, t, window.descent.gradient)[0], 0
    for _ in range(MOVES_A_WINDOW):
        copy(window.state, window.trial)
        perturb_at(Circles(x[:count], y[:count], t, soft.walls), plan.moves, rng)
        for i in range(count):
            if not soft.free[i]:
                x[i], y[i] = old_x[i], old_y[i]
        goal = Goal(plan.pressure, False, TOLERANCE, MOST_STEPS, t - value / p, OPTIMISM)
        new_value = (t - descend(window.descent, window.trial, t, goal)[1]) * p
        if new_value < (1 - LEAST_GAIN) * value and _stay_inside(window, count):
            value, gains = new_value, gains + 1
            copy(window.trial, window.state)
    return gains


@bare_kernel
def sweep(
    window: Window,
    whole: Soft,
    state: np.ndarray,
    plan: Sweep,
    holes: Holes,
    loads: np.ndarray,
    rng: np.ndarray,
) -> int:
    """Hop in many windows of `state`. Gives the number of moves kept.

    `loads` (n,) is the running sum of the odds that a window is about each circle.
    """
    (x, y), gains = coordinates(whole, state), 0
    local_x, local_y = coordinates(window.descent.soft, window.state)
    for _ in range(plan.windows):
        u, v = draw_hole(holes, rng)
        if uniform(rng) < plan.stress_odds:
            i = min(np.searchsorted(loads, uniform(rng) * loads[-1]), whole.n - 1)
            u, v = x[i], y[i]
        count = _fill(window, whole, state, u, v)
        kept = _hop(window, plan, count, rng) if count else 0
        gains += kept
        if kept:
            for slot in range(count):
                if window.descent.soft.free[slot]:
                    i = window.members[slot]
                    x[i], y[i] = local_x[slot] + u, local_y[slot] + v
    return gains
