"""Replaying the tree of one lemma in 64-bit integers.

A region is a convex polygon that holds a point, as the x and y of 16 vertices. Side d has the
outward normal (NX[d], NY[d]) and runs from vertex d − 1 to vertex d. Coordinates lie in [0, GRID],
and `limit` is at most (1.5 GRID)², so no sum or product here reaches 2⁶³.
"""

from math import sqrt

import numpy as np

from .compiling import compiled, inner

GRID = 1_008_000_000  # steps in the side of the square
NX = np.array([1, 2, 1, 1, 0, -1, -1, -2, -1, -2, -1, -1, 0, 1, 1, 2])
NY = np.roll(NX, 4)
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
    return (region[0, LEFT] + region[0, RIGHT]) // 2, (region[1, BOTTOM] + region[1, TOP]) // 2


@inner
def _highest(region: Array, gx: int, gy: int) -> int:
    """The greatest value of g·u, where u leads from the region's centre to one of its points."""
    x, y = _centre(region)
    most = -(2**62)
    for d in range(16):
        most = max(most, gx * (region[0, d] - x) + gy * (region[1, d] - y))
    return most


@inner
def _is_near(x: int, y: int, other: Array, limit: int) -> bool:
    """Whether (x, y) is closer than the bound to every vertex of `other`, and so to all of it."""
    farthest = 0
    for d in range(16):
        dx, dy = np.int32(x - other[0, d]), np.int32(y - other[1, d])  # for vector instructions
        farthest = max(farthest, int(np.int64(dx) * dx + np.int64(dy) * dy))
    return farthest < limit


@inner
def _last_near(x: int, y: int, ex: int, ey: int, other: Array, limit: int) -> int:
    """The most steps (ex, ey) after which the near (x, y) is still near. Floats only guess."""
    norm, guess = ex * ex + ey * ey, np.int32(GRID)
    for d in range(16):
        dx, dy = float(np.int32(x - other[0, d])), float(np.int32(y - other[1, d]))
        along = dx * ex + dy * ey
        root = sqrt(abs(along * along + norm * (limit - dx * dx - dy * dy)))
        guess = min(guess, np.int32(min((root - along) / norm, GRID)))
    steps = max(0, int(guess))
    while _is_near(x + (steps + 1) * ex, y + (steps + 1) * ey, other, limit):
        steps += 1
    while not _is_near(x + steps * ex, y + steps * ey, other, limit):
        steps -= 1
    return steps


@inner
def _cut(region: Array, gone: int, other: Array, gx: int, gy: int, level: int, new: Array) -> None:
    """Take a convex set out of the region, given the vertices that it holds, which are not all.

    With g = 0 the set is what is near `other`, and `level` is the limit. Otherwise it is where
    g·p ≤ level. A side that has lost both ends moves in, as far as the points where the set ends
    on the other sides. `new` is room for the level of each side.
    """
    starts = (gone << 1 | gone >> 15) & ALL
    if not gone & starts:
        return
    new[:] = -4 * GRID
    for d in range(16):
        if (gone ^ starts) >> d & 1:
            end, sign = (d, 1) if gone >> d & 1 else (d - 1 & 15, -1)
            x, y, ex, ey = region[0, end], region[1, end], sign * NY[d], -sign * NX[d]
            if gx or gy:
                steps = (level - gx * x - gy * y) // (gx * ex + gy * ey)
            else:
                steps = _last_near(x, y, ex, ey, other, level)
            for k in range(16):
                new[k] = max(new[k], NX[k] * (x + steps * ex) + NY[k] * (y + steps * ey))
    for d in range(16):
        if not (gone & starts) >> d & 1:
            new[d] = NX[d] * region[0, d] + NY[d] * region[1, d]
    for d in range(16):  # successive normals have determinant 1
        k = d + 1 & 15
        region[0, d] = new[d] * NY[k] - new[k] * NY[d]
        region[1, d] = new[k] * NX[d] - new[d] * NX[k]


@inner
def _keep_side(region: Array, gx: int, gy: int, least: int, room: Array) -> None:
    """Keep the points with g·u ≥ least, which must hold of some vertex."""
    x, y = _centre(region)
    level, gone = least + gx * x + gy * y, 0
    for d in range(16):
        gone |= (gx * region[0, d] + gy * region[1, d] < level) << d
    _cut(region, gone, region, gx, gy, level, room)


@inner
def _near_vertices(region: Array, other: Array, limit: int) -> int:
    """A bit for each near vertex. One far corner of `other` rules out most of them."""
    (x, y), (other_x, other_y) = _centre(region), _centre(other)
    far = (2 if x < other_x else 6) if y < other_y else (14 if x < other_x else 10)
    near = 0
    for d in range(16):
        dx, dy = np.int32(region[0, d] - other[0, far]), np.int32(region[1, d] - other[1, far])
        near |= int(np.int64(dx) * dx + np.int64(dy) * dy < limit) << d
    if near & (near << 1 | near >> 15):  # or no side would move
        for d in range(16):
            if near >> d & 1 and not _is_near(region[0, d], region[1, d], other, limit):
                near ^= 1 << d
    return near


@inner
def _span(region: Array) -> int:
    span = 0
    for d in range(16):
        span += NX[d] * region[0, d] + NY[d] * region[1, d]
    return span


@inner
def _settle(regions: Array, spans: Array, whole: int, limit: int, room: Array) -> bool:
    """Let each region that has shrunk enough cut the others. False if one vanishes."""
    is_busy = True
    while is_busy:
        is_busy = False
        for i in range(len(regions)):
            other, span = regions[i], _span(regions[i])
            if spans[i] - span > min(spans[i] // 32, (whole - spans[i]) // 2):
                spans[i], is_busy = span, True
                for j in range(len(regions)):
                    region = regions[j]
                    dx = max(other[0, RIGHT] - region[0, RIGHT], region[0, LEFT] - other[0, LEFT])
                    dy = max(other[1, TOP] - region[1, TOP], region[1, BOTTOM] - other[1, BOTTOM])
                    if j != i and max(dx, dy, 0) ** 2 < limit:  # or no point is near
                        near = _near_vertices(region, other, limit)
                        if near == ALL:
                            return False
                        _cut(region, near, other, 0, 0, limit, room)
    return True


@inner
def _root(square: int) -> int:
    """The square root, rounded down. The float is within 1 of it."""
    root = int(sqrt(square)) + 1
    while root * root > square:
        root -= 1
    return root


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
def _sum_chords(regions: Array, step: Array, limit: int, forces: Array, room: Array) -> int:
    """Cut the regions by a weighted sum of chords. Gives 1 if they remain, 0 if not, or BROKEN."""
    bits, spare, total = step[0], 0, 0
    if not 0 <= bits <= BITS:
        return BROKEN
    forces[:] = 0
    for k in range(1, len(step), 2):
        (i, j), weight = divmod(step[k], 64), step[k + 1]
        if not (0 <= j < i < len(regions) and 0 < weight <= (1 << bits) - total):
            return BROKEN
        total, weight = total + weight, weight << BITS - bits
        exists, x, y, level = _chord(regions[i], regions[j], limit)
        if not exists:
            return BROKEN
        spare -= weight * (level >> BITS) + (weight * (level & 2**BITS - 1) >> BITS)
        for point, sign in ((i, 1), (j, -1)):
            forces[point, 0] += sign * (weight * x >> BITS)
            forces[point, 1] += sign * (weight * y >> BITS)
            region = regions[point]  # its widths are the most that rounding the forces can cost
            spare += region[0, RIGHT] - region[0, LEFT] + region[1, TOP] - region[1, BOTTOM]
    for i in range(len(regions)):
        spare += _highest(regions[i], forces[i, 0], forces[i, 1])
    if spare < 0:
        return 0
    for i in range(len(regions)):
        gx, gy = forces[i, 0], forces[i, 1]
        _keep_side(regions[i], gx, gy, _highest(regions[i], gx, gy) - spare, room)
    return 1


@inner
def _copy(source: Array, region: Array) -> None:
    for d in range(16):
        region[0, d], region[1, d] = source[0, d], source[1, d]


@inner
def _is_captured(regions: Array, boxes: Array) -> bool:
    """Whether each box, which is a left, right, bottom and top, has a whole region inside it."""
    for box in boxes:
        is_held = False
        for region in regions:
            across = box[0] <= region[0, LEFT] and region[0, RIGHT] <= box[1]
            is_held |= across and box[2] <= region[1, BOTTOM] and region[1, TOP] <= box[3]
        if not is_held:
            return False
    return True


@inner
def _cannot_move(regions: Array) -> bool:
    """Whether these tiles reach all four walls, so that their only placements are images."""
    left = bottom = GRID
    right = top = 0
    for region in regions:
        left, right = min(left, region[0, LEFT]), max(right, region[0, RIGHT])
        bottom, top = min(bottom, region[1, BOTTOM]), max(top, region[1, TOP])
    return left == bottom == 0 and right == top == GRID


@compiled
def _replay(
    tiles: Array, boxes: Array, limit: int, lemma: Array, nodes: Array, spans: Array
) -> int:
    """The number of nodes that the steps leave open, or BROKEN if one of them does not apply."""
    tile_set, steps = lemma[0], lemma[1:]
    count, whole = 0, _span(tiles[0])
    for tile in range(len(tiles)):
        if tile_set >> tile & 1:
            _copy(tiles[tile], nodes[0, count])
            spans[0, count], count = NEVER, count + 1
    room, forces = np.empty(16, np.int64), np.empty((count, 2), np.int64)
    may_capture, top, at = _cannot_move(nodes[0, :count]), 0, 0
    while top >= 0:
        regions = nodes[top, :count]
        if not _settle(regions, spans[top], whole, limit, room):
            top -= 1
        elif at == len(steps):
            return top + 1
        elif -(64**2) < steps[at] < 0 and at + 2 - 2 * steps[at] <= len(steps):
            end = at + 2 - 2 * steps[at]
            remains = _sum_chords(regions, steps[at + 1 : end], limit, forces, room)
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
                _keep_side(nodes[node, i], side * (1 - axis), side * axis, 0, room)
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
