"""The perturbations of basin hopping. Each changes the circles in place. Lengths are diameters."""

from typing import Any, NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel
from .drift import Cells, drift
from .holes import Holes, draw_hole, find_holes
from .rng import below, between, jitter, uniform
from .slips import HALF_ROW, slip, straighten, wave

# Each move draws its sizes from these ranges: large enough to leave the basin, but seldom the
# pattern.
JIGGLE_SIZE = (0.08, 0.3)
NUDGE_LOG_SIZE = (-2.3, -0.9)
SHAKE_RADIUS = (1.2, 3.5)
SHAKE_SIZE = (0.15, 0.6)
SLIDE_LENGTH = (0.3, 1.0)
SLIDE_WIDTH = (0.4, 2.5)
TWIST_RADIUS = (1.2, 3.2)
TWIST_ARC = (0.5, 1.3)

HOLE_ODDS = 0.5  # that a move is about a hole, where circles have room to go
SLIDE_ALL_ODDS = 0.15  # that a slide takes all on one side of its line, not only a band
SLIDE_PART_ODDS = 0.25  # that it takes only the part that runs up to its centre
BEYOND_WALL = 0.1  # how far a move may push a centre out of the square
OFF_CENTRE = 0.6  # how far a move in a window is from its middle
ROW_BIAS = 6  # of squared height over width, so that the nearest circle is one of the same row


class Circles(NamedTuple):
    """Soft circles with the squared diameter t, whose centres belong between the walls."""

    x: np.ndarray  # (n,)
    y: np.ndarray
    t: float
    walls: Any  # a record of `soft.Walls`


class Moves(NamedTuple):
    """The running sum of the odds of each move. `with_odds` makes one."""

    drift: float  # the defects move along the lattice, as in drift.py
    relocate: float  # a strained circle goes into a hole
    relocate_near: float  # a circle goes into a hole near it
    jiggle: float  # every circle moves a little
    shake: float  # those of a patch move far
    slide: float  # a band of rows shifts along itself
    twist: float  # a patch turns
    slip: float  # the moves of slips.py
    straighten: float
    wave: float
    nudge: float  # every circle moves very little


def with_odds(**odds: float) -> Moves:
    """A move that is not named is never made."""
    each = Moves(**dict.fromkeys(Moves._fields, 0.0) | odds)
    return Moves(*np.cumsum(each, dtype=float).tolist())


@bare_inline
def _strain(circles: Circles, i: int) -> float:
    x, y, t, _ = circles
    total = 0.0
    for j in range(len(x)):
        total += max(0.0, t - (x[j] - x[i]) ** 2 - (y[j] - y[i]) ** 2)
    return total


@bare_inline
def _carry(circles: Circles, i: int, u: float, v: float) -> None:
    """Move circle i to (u, v), and in the list to beside its new neighbour in that row."""
    x, y, beside, best = circles.x, circles.y, 0, np.inf
    for j in range(len(x)):
        distance = (x[j] - u) ** 2 + ROW_BIAS * (y[j] - v) ** 2
        if distance < best:
            beside, best = j, distance
    slot = beside + (x[beside] < u)
    slot -= slot > i
    way = 1 if slot > i else -1
    for j in range(i, slot, way):
        x[j], y[j] = x[j + way], y[j + way]
    x[slot], y[slot] = u, v


@bare_inline
def _relocate(circles: Circles, u: float, v: float, near: bool, rng: np.ndarray) -> None:
    """Fill the hole at (u, v) with the nearest of a fifth of the circles, or the most strained
    of up to five."""
    x, y, chosen, best = circles.x, circles.y, 0, -np.inf
    for _ in range(len(x) // 5 + 1 if near else 1 + below(rng, 5)):
        i = below(rng, len(x))
        merit = -((x[i] - u) ** 2 + (y[i] - v) ** 2) if near else _strain(circles, i)
        if merit > best:
            chosen, best = i, merit
    _carry(circles, chosen, u, v)


@bare_inline
def _shake(
    circles: Circles, u: float, v: float, radius: float, size: float, rng: np.ndarray
) -> None:
    x, y = circles.x, circles.y
    for i in range(len(x)):
        if (x[i] - u) ** 2 + (y[i] - v) ** 2 < radius * radius:
            x[i] += size * jitter(rng)
            y[i] += size * jitter(rng)


@bare_inline
def _slide(circles: Circles, u: float, v: float, rng: np.ndarray) -> None:
    """Shift a band through (u, v) along one of the directions that a lattice's rows can have."""
    x, y, angle = circles.x, circles.y, below(rng, 12) * np.pi / 6
    cos, sin = np.cos(angle), np.sin(angle)
    length, width = between(rng, SLIDE_LENGTH), between(rng, SLIDE_WIDTH)
    if uniform(rng) < SLIDE_ALL_ODDS:
        width = np.inf
    end = 0.0 if uniform(rng) < SLIDE_PART_ODDS else np.inf
    for i in range(len(x)):
        dx, dy = x[i] - u, y[i] - v
        if -HALF_ROW < dx * sin - dy * cos < width and dx * cos + dy * sin < end:
            x[i] += length * cos
            y[i] += length * sin


@bare_inline
def _twist(circles: Circles, u: float, v: float, rng: np.ndarray) -> None:
    x, y, radius = circles.x, circles.y, between(rng, TWIST_RADIUS)
    angle = between(rng, TWIST_ARC) / radius * (2 * below(rng, 2) - 1)
    cos, sin = np.cos(angle), np.sin(angle)
    for i in range(len(x)):
        dx, dy = x[i] - u, y[i] - v
        if dx * dx + dy * dy < radius * radius:
            x[i], y[i] = u + cos * dx - sin * dy, v + sin * dx + cos * dy


@bare_inline
def _keep_inside(circles: Circles) -> None:
    x, y, _, walls = circles
    for i in range(len(x)):
        x[i] = min(max(x[i], walls.left - BEYOND_WALL), walls.right + BEYOND_WALL)
        y[i] = min(max(y[i], walls.bottom - BEYOND_WALL), walls.top + BEYOND_WALL)


@bare_kernel
def _disturb(
    circles: Circles, odds: Moves, mark: float, u: float, v: float, rng: np.ndarray
) -> None:
    """Make the move other than a drift or relocation on which `mark` falls, about (u, v)."""
    if mark < odds.jiggle:
        _shake(circles, u, v, np.inf, between(rng, JIGGLE_SIZE), rng)
    elif mark < odds.shake:
        _shake(circles, u, v, between(rng, SHAKE_RADIUS), between(rng, SHAKE_SIZE), rng)
    elif mark < odds.slide:
        _slide(circles, u, v, rng)
    elif mark < odds.twist:
        _twist(circles, u, v, rng)
    elif mark < odds.slip:
        slip(circles.x, circles.y, rng)
    elif mark < odds.straighten:
        straighten(circles.x, circles.y, rng)
    elif mark < odds.wave:
        wave(circles.x, circles.y, rng)
    else:
        _shake(circles, u, v, np.inf, 10 ** between(rng, NUDGE_LOG_SIZE), rng)
    _keep_inside(circles)


@bare_kernel
def perturb(
    circles: Circles, odds: Moves, cells: Cells, holes: Holes, has_holes: bool, rng: np.ndarray
) -> bool:
    """Make one move anywhere, drawn by the odds.

    `has_holes` if `holes` are those of the circles as they stand. Gives the same for the next call
    with these circles, since they are looked for only when a move needs them.
    """
    mark = uniform(rng) * odds.nudge
    if mark < odds.drift:
        drift(circles.x, circles.y, cells, rng)
        _keep_inside(circles)
        return has_holes
    i = below(rng, len(circles.x))
    u, v = circles.x[i], circles.y[i]
    is_local = odds.jiggle <= mark < odds.twist
    if mark < odds.relocate_near or (is_local and uniform(rng) < HOLE_ODDS):
        if not has_holes:
            find_holes(holes, circles.x, circles.y, circles.walls.right)
        (u, v), has_holes = draw_hole(holes, rng), True
    if mark < odds.relocate_near:
        _relocate(circles, u, v, mark >= odds.relocate, rng)
    else:
        _disturb(circles, odds, mark, u, v, rng)
    return has_holes


@bare_inline
def perturb_at(circles: Circles, odds: Moves, rng: np.ndarray) -> None:
    """Make one move about the origin, of those that a frozen rim allows and that keep the list's
    order: no drift, relocation or slip."""
    slips = odds.wave - odds.twist
    mark = between(rng, (odds.relocate_near, odds.nudge - slips))
    mark += slips * (mark >= odds.twist)
    _disturb(circles, odds, mark, OFF_CENTRE * jitter(rng), OFF_CENTRE * jitter(rng), rng)
