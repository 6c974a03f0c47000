"""Replaying the tree of one lemma in 64-bit integers.

A region is a convex polygon that holds a point, as the x and y of 16 vertices. Side d has the
outward normal NORMALS[:, d] and runs from vertex d − 1 to vertex d. Coordinates lie in [0, GRID],
and `limit` is at most (1.5 GRID)², so no sum or product here reaches 2⁶³.
"""

from math import sqrt
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from .compiling import compiled, inner
from .lanes import following, greatest, least, real, root, row, set_row, total, where

GRID = 1_008_000_000  # steps in the side of the square
_NORMALS_X = [1, 2, 1, 1, 0, -1, -1, -2, -1, -2, -1, -1, 0, 1, 1, 2]
NORMALS = np.array([_NORMALS_X, np.roll(_NORMALS_X, 4)])
X, Y = 0, 1
RIGHT, TOP, LEFT, BOTTOM = 0, 4, 8, 12
ALL = 2**16 - 1  # a bit for each vertex
NEVER = 2**60  # the span on record of a region that has yet to cut the others
BITS = 30  # the weights of a sum add up to 2**BITS at most
CAPTURE = 256  # the first step that captures a node; those that halve a region are below it
DEPTH = 4096  # open nodes of a tree: each coordinate of 56 points can be halved 30 times
BROKEN = -1

Array = np.ndarray


@inner
def _centre(region: Array) -> tuple[int, int]:
    return (region[X, LEFT] + region[X, RIGHT]) // 2, (region[Y, BOTTOM] + region[Y, TOP]) // 2


@inner
def _highest(region: Array, gx: int, gy: int) -> int:
    """The greatest value of g·u, where u leads from the region's centre to one of its points."""
    x, y = _centre(region)
    return greatest((row(region, X) - x) * gx + (row(region, Y) - y) * gy)


@inner
def _levels(region: Array) -> Any:
    return row(NORMALS, X) * row(region, X) + row(NORMALS, Y) * row(region, Y)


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
def _keep_side(region: Array, gx: int, gy: int, lowest: int) -> None:
    """Keep the points with g·u ≥ lowest, which must hold of some vertex."""
    x, y = _centre(region)
    level = lowest + gx * x + gy * y
    _cut(region, row(region, X) * gx + row(region, Y) * gy < level, region, gx, gy, level)


@inner
def _near_vertices(region: Array, other: Array, limit: int) -> int:
    """A bit for each near vertex. One far corner of `other` rules out most of them."""
    (x, y), (other_x, other_y) = _centre(region), _centre(other)
    far = (2 if x < other_x else 6) if y < other_y else (14 if x < other_x else 10)
    near = _near(region, other[X, far], other[Y, far], limit)
    doubtful = near if near & _turned(near) else 0  # or no side would move
    while doubtful:
        d, doubtful = trailing_zeros(doubtful), doubtful & doubtful - 1
        near ^= (not _is_near(region[X, d], region[Y, d], other, limit)) << d
    return near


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
def _settle(regions: Array, spans: Array, whole: int, limit: int) -> bool:
    """Let each region that has shrunk enough cut the others. False if one vanishes."""
    is_busy = True
    while is_busy:
        is_busy = False
        for i in range(len(regions)):
            other, span = regions[i], total(_levels(regions[i]))
            if spans[i] - span > min(spans[i] // 32, (whole - spans[i]) // 2):
                spans[i], is_busy = span, True
                rest = _within_reach(regions, other, limit) & ~(1 << i)
                while rest:
                    region, rest = regions[trailing_zeros(rest)], rest & rest - 1
                    near = _near_vertices(region, other, limit)
                    if near == ALL:
                        return False
                    _cut(region, near, other, 0, 0, limit)
    return True


@inner
def _root(square: int) -> int:
    """The square root, rounded down. The float is within 1 of it."""
    guess = int(sqrt(square)) + 1
    while guess * guess > square:
        guess -= 1
    return guess


@inner
def _chord(one: Array, other: Array, limit: int) -> tuple[bool, int, int, int]:
    """Whether the pair has a chord, and then its inequality (x, y)·(u_one − u_other) ≥ level."""
    x, y = _centre(one)[0] - _centre(other)[0], _centre(one)[1] - _centre(other)[1]
    square = x * x + y * y
    if square == 0 or square <= _highest(one, -x, -y) + _highest(other, x, y):
        return False, 0, 0, 0
    left = _highest(one, -y, x) + _highest(other, y, -x)
    right = _highest(one, y, -x) + _highest(other, -y, x)
    across = max(left, right) // _root(square) + 1
    if across > _root(limit):
        return False, 0, 0, 0
    along = limit - across * across
    excess = abs(_root(square) - _root(along)) + 1
    return True, x, y, (along - square - excess * excess) // 2


@inner
def _sum_chords(regions: Array, step: Array, limit: int, forces: Array) -> int:
    """Cut the regions by a weighted sum of chords. Gives 1 if they remain, 0 if not, or BROKEN."""
    bits, spare, used = step[0], 0, 0
    if not 0 <= bits <= BITS:
        return BROKEN
    forces[:] = 0
    for k in range(1, len(step), 2):
        (i, j), weight = divmod(step[k], 64), step[k + 1]
        if not (0 <= j < i < len(regions) and 0 < weight <= (1 << bits) - used):
            return BROKEN
        used, weight = used + weight, weight << BITS - bits
        exists, x, y, level = _chord(regions[i], regions[j], limit)
        if not exists:
            return BROKEN
        spare -= weight * (level >> BITS) + (weight * (level & 2**BITS - 1) >> BITS)
        for point, sign in ((i, 1), (j, -1)):
            forces[point, 0] += sign * (weight * x >> BITS)
            forces[point, 1] += sign * (weight * y >> BITS)
            region = regions[point]  # its widths are the most that rounding the forces can cost
            spare += region[X, RIGHT] - region[X, LEFT] + region[Y, TOP] - region[Y, BOTTOM]
    for i in range(len(regions)):
        spare += _highest(regions[i], forces[i, 0], forces[i, 1])
    if spare < 0:
        return 0
    for i in range(len(regions)):
        gx, gy = forces[i, 0], forces[i, 1]
        _keep_side(regions[i], gx, gy, _highest(regions[i], gx, gy) - spare)
    return 1


@inner
def _copy(source: Array, region: Array) -> None:
    set_row(region, X, row(source, X))
    set_row(region, Y, row(source, Y))


@inner
def _is_captured(regions: Array, boxes: Array) -> bool:
    """Whether each box, which is a left, right, bottom and top, has a whole region inside it."""
    for box in boxes:
        is_held = False
        for region in regions:
            across = box[0] <= region[X, LEFT] and region[X, RIGHT] <= box[1]
            is_held |= across and box[2] <= region[Y, BOTTOM] and region[Y, TOP] <= box[3]
        if not is_held:
            return False
    return True


@inner
def _cannot_move(regions: Array) -> bool:
    """Whether these tiles reach all four walls, so that their only placements are images."""
    left = bottom = GRID
    right = top = 0
    for region in regions:
        left, right = min(left, region[X, LEFT]), max(right, region[X, RIGHT])
        bottom, top = min(bottom, region[Y, BOTTOM]), max(top, region[Y, TOP])
    return left == bottom == 0 and right == top == GRID


@inner
def _begin(tiles: Array, tile_set: int, regions: Array, spans: Array) -> int:
    """Fill in the root of the tile set's tree. Gives the number of its regions."""
    count = 0
    for tile in range(len(tiles)):
        if tile_set >> tile & 1:
            _copy(tiles[tile], regions[count])
            spans[count], count = NEVER, count + 1
    return count


@compiled
def needs_no_steps(tiles: Array, limit: int, tile_set: int) -> bool:
    """Whether the root closes as it settles, so that the tile set alone is a lemma."""
    regions, spans = np.empty_like(tiles), np.empty(len(tiles), np.int64)
    count = _begin(tiles, tile_set, regions, spans)
    return not _settle(regions[:count], spans, total(_levels(tiles[0])), limit)


@compiled
def _replay(
    tiles: Array, boxes: Array, limit: int, lemma: Array, nodes: Array, spans: Array
) -> int:
    """The number of nodes that the steps leave open, or BROKEN if one of them does not apply."""
    tile_set, steps = lemma[0], lemma[1:]
    count, whole = _begin(tiles, tile_set, nodes[0], spans[0]), total(_levels(tiles[0]))
    forces = np.empty((count, 2), np.int64)
    may_capture, top, at = _cannot_move(nodes[0, :count]), 0, 0
    while top >= 0:
        regions = nodes[top, :count]
        if not _settle(regions, spans[top], whole, limit):
            top -= 1
        elif at == len(steps):
            return top + 1
        elif -(64**2) < steps[at] < 0 and at + 2 - 2 * steps[at] <= len(steps):
            end = at + 2 - 2 * steps[at]
            remains = _sum_chords(regions, steps[at + 1 : end], limit, forces)
            if remains == BROKEN:
                return BROKEN
            top, at = top - 1 + remains, end
        elif 0 <= steps[at] < 4 * count and top + 1 < len(nodes):
            i, axis, sign = steps[at] >> 2, steps[at] >> 1 & 1, 2 * (steps[at] & 1) - 1
            spans[top, i] = NEVER
            for k in range(count):
                _copy(regions[k], nodes[top + 1, k])
                spans[top + 1, k] = spans[top, k]
            for node, side in ((top, -sign), (top + 1, sign)):
                _keep_side(nodes[node, i], side * (1 - axis), side * axis, 0)
            top, at = top + 1, at + 1
        elif 0 <= steps[at] - CAPTURE < len(boxes):
            if not (may_capture and _is_captured(regions, boxes[steps[at] - CAPTURE])):
                return BROKEN
            top, at = top - 1, at + 1
        else:
            return BROKEN
    return 0 if at == len(steps) else BROKEN


@compiled
def replay_all(tiles: Array, boxes: Array, limit: int, numbers: Array, ends: Array) -> Array:
    """For each lemma numbers[ends[k] : ends[k + 1]], the nodes that it leaves open, or BROKEN.

    `boxes`, of shape (images, n, 4), are those around the fixed points of the listed packings.
    """
    nodes, spans = np.empty((DEPTH, 64, 2, 16), np.int64), np.empty((DEPTH, 64), np.int64)
    outcomes = np.empty(len(ends) - 1, np.int64)
    for k in range(len(outcomes)):
        outcomes[k] = _replay(tiles, boxes, limit, numbers[ends[k] : ends[k + 1]], nodes, spans)
    return outcomes
