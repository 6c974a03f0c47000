"""Regions, and how they are cut, in 64-bit integers. The search for a proof uses these too.

A region is a convex polygon that holds a point. It has the shape (2, 16): the x and y of its
vertices. Side d has the outward normal NORMALS[:, d] and runs from vertex d − 1 to vertex d.
Coordinates lie in [0, GRID], and `limit`, the square of the distance to keep, is at most
(1.5 GRID)². So no sum or product here reaches 2⁶³.
"""

from math import sqrt
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from .compiling import inner
from .lanes import following, greatest, least, real, root, row, set_row, total, where

GRID = 1_008_000_000  # steps in the square's side: a multiple of 1 to 10, so that tiles are equal
_NORMALS_X = [1, 2, 1, 1, 0, -1, -1, -2, -1, -2, -1, -1, 0, 1, 1, 2]
NORMALS = np.array([_NORMALS_X, np.roll(_NORMALS_X, 4)])
X, Y = 0, 1
RIGHT, TOP, LEFT, BOTTOM = 0, 4, 8, 12  # the vertices that end the four sides of the box
ALL = 2**16 - 1  # a bit for each vertex
NEVER = 2**60  # the span on record of a region that has yet to cut the others

Array = np.ndarray


@inner
def centre(region: Array) -> tuple[int, int]:
    """The middle of the box of a region (2, 16), rounded down."""
    return (region[X, LEFT] + region[X, RIGHT]) // 2, (region[Y, BOTTOM] + region[Y, TOP]) // 2


@inner
def highest(region: Array, gx: int, gy: int) -> int:
    """The greatest value of g·u, where u leads from the centre of a region (2, 16) into it."""
    x, y = centre(region)
    return greatest((row(region, X) - x) * gx + (row(region, Y) - y) * gy)


@inner
def _levels(region: Array) -> Any:
    return row(NORMALS, X) * row(region, X) + row(NORMALS, Y) * row(region, Y)


@inner
def span(region: Array) -> int:
    """The sum of the levels of a region (2, 16), which falls with a cut from any side."""
    return total(_levels(region))


@inner
def _near(region: Array, x: int, y: int, limit: int) -> int:
    """A bit for each vertex that is closer than the bound to (x, y)."""
    dx, dy = row(region, X) - x, row(region, Y) - y
    return dx * dx + dy * dy < limit


@inner
def _is_near(x: int, y: int, other: Array, limit: int) -> bool:
    """Whether (x, y) is closer than the bound to every vertex of `other`, and so to all of it."""
    return _near(other, x, y, limit) == ALL


@inner
def _last_near(x: int, y: int, ex: int, ey: int, other: Array, limit: int) -> int:
    """The most steps (ex, ey) after which the near (x, y) is still near. Floats only guess."""
    dx, dy, norm = real(row(other, X) - x), real(row(other, Y) - y), float(ex * ex + ey * ey)
    along, across = dx * float(ex) + dy * float(ey), dx * float(ey) - dy * float(ex)
    guess = least(along + root(across * across - norm * limit)) / norm
    steps = min(max(0, int(guess)), GRID // 2 if norm > 2 else GRID)  # so that nothing overflows
    while _is_near(x + (steps + 1) * ex, y + (steps + 1) * ey, other, limit):
        steps += 1
    while not _is_near(x + steps * ex, y + steps * ey, other, limit):
        steps -= 1
    return steps


@inner
def _turned(vertices: int) -> int:
    """For each side, the bit of the vertex where it starts."""
    return (vertices << 1 | vertices >> 15) & ALL


@inner
def _cut(region: Array, gone: int, other: Array, gx: int, gy: int, level: int) -> None:
    """Take a convex set out of the region, given the vertices that it holds, which are not all.

    With g = 0 the set is what is near `other`, and `level` is the limit. Otherwise it is where
    g·p ≤ level. A side that has lost both ends moves in, as far as the points where the set ends
    on the other sides.
    """
    moved, crossed = gone & _turned(gone), gone ^ _turned(gone)
    if not moved:
        return
    nx, ny = row(NORMALS, X), row(NORMALS, Y)
    new = nx - nx - 4 * GRID
    while crossed:
        d, crossed = trailing_zeros(crossed), crossed & crossed - 1
        end, sign = (d, 1) if gone >> d & 1 else (d - 1 & 15, -1)
        x, y, ex, ey = region[X, end], region[Y, end], sign * NORMALS[Y, d], -sign * NORMALS[X, d]
        if gx or gy:
            steps = (level - gx * x - gy * y) // (gx * ex + gy * ey)
        else:
            steps = _last_near(x, y, ex, ey, other, level)
        reached = nx * (x + steps * ex) + ny * (y + steps * ey)
        new = where(new < reached, reached, new)
    new = where(moved, new, _levels(region))
    set_row(region, X, new * following(ny) - following(new) * ny)  # the determinants are 1
    set_row(region, Y, following(new) * nx - new * following(nx))


@inner
def keep_side(region: Array, gx: int, gy: int, lowest: int) -> None:
    """Cut a region (2, 16) down to where g·u ≥ lowest, which must hold of some vertex."""
    x, y = centre(region)
    level = lowest + gx * x + gy * y
    _cut(region, row(region, X) * gx + row(region, Y) * gy < level, region, gx, gy, level)


@inner
def _near_vertices(region: Array, other: Array, limit: int) -> int:
    """A bit for each near vertex. One far corner of `other` rules out most of them."""
    (x, y), (other_x, other_y) = centre(region), centre(other)
    far = (2 if x < other_x else 6) if y < other_y else (14 if x < other_x else 10)
    near = _near(region, other[X, far], other[Y, far], limit)
    doubtful = near if near & _turned(near) else 0  # or no side would move
    while doubtful:
        d, doubtful = trailing_zeros(doubtful), doubtful & doubtful - 1
        near ^= (not _is_near(region[X, d], region[Y, d], other, limit)) << d
    return near


@inner
def keep_away(region: Array, other: Array, limit: int) -> bool:
    """Drop what is too close to all of `other`. Both are (2, 16). False if nothing is left."""
    near = _near_vertices(region, other, limit)
    if near != ALL:
        _cut(region, near, other, 0, 0, limit)
    return near != ALL


@inner
def _within_reach(regions: Array, other: Array, limit: int) -> int:
    """A bit for each region whose box does not rule out a point that is near `other`."""
    reached = 0
    for j in range(len(regions)):
        region = regions[j]
        dx = max(other[X, RIGHT] - region[X, RIGHT], region[X, LEFT] - other[X, LEFT])
        dy = max(other[Y, TOP] - region[Y, TOP], region[Y, BOTTOM] - other[Y, BOTTOM])
        reached |= (max(dx, dy, 0) ** 2 < limit) << j
    return reached


@inner
def settle(regions: Array, spans: Array, whole: int, limit: int) -> bool:
    """Let each region that has shrunk enough cut the others. False if one vanishes.

    `regions` is (points, 2, 16). `spans`, (points,) or longer, has the span of each when it last
    cut the others, or NEVER. Both change in place. `whole` is the span of a tile.
    """
    is_busy = True
    while is_busy:
        is_busy = False
        for i in range(len(regions)):
            other, now = regions[i], span(regions[i])
            if spans[i] - now > min(spans[i] // 32, (whole - spans[i]) // 2):
                spans[i], is_busy = now, True
                rest = _within_reach(regions, other, limit) & ~(1 << i)
                while rest:
                    region, rest = regions[trailing_zeros(rest)], rest & rest - 1
                    if not keep_away(region, other, limit):
                        return False
    return True


@inner
def whole_root(square: int) -> int:
    """The square root, rounded down. The float is within 1 of it."""
    guess = int(sqrt(square)) + 1
    while guess * guess > square:
        guess -= 1
    return guess


@inner
def copy(source: Array, region: Array) -> None:
    """Write `source` over `region`. Both are (2, 16)."""
    set_row(region, X, row(source, X))
    set_row(region, Y, row(source, Y))
