"""Replaying the tree of one lemma in 64-bit integers."""

import numpy as np

from .compiling import compiled, inner
from .regions import (
    BOTTOM,
    GRID,
    LEFT,
    NEVER,
    RIGHT,
    TOP,
    Array,
    X,
    Y,
    centre,
    copy,
    highest,
    keep_side,
    settle,
    span,
    whole_root,
)

BITS = 30  # the weights of a sum add up to 2**BITS at most
CAPTURE = 256  # the first step that captures a node; those that halve a region are below it
DEPTH = 4096  # open nodes of a tree: each coordinate of 56 points can be halved 30 times
BROKEN = -1


@inner
def _chord(one: Array, other: Array, limit: int) -> tuple[bool, int, int, int]:
    """Whether the pair has a chord, and then its inequality (x, y)·(u_one − u_other) ≥ level."""
    x, y = centre(one)[0] - centre(other)[0], centre(one)[1] - centre(other)[1]
    square = x * x + y * y
    if square == 0 or square <= highest(one, -x, -y) + highest(other, x, y):
        return False, 0, 0, 0
    left = highest(one, -y, x) + highest(other, y, -x)
    right = highest(one, y, -x) + highest(other, -y, x)
    across = max(left, right) // whole_root(square) + 1
    if across > whole_root(limit):
        return False, 0, 0, 0
    along = limit - across * across
    excess = abs(whole_root(square) - whole_root(along)) + 1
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
        spare += highest(regions[i], forces[i, 0], forces[i, 1])
    if spare < 0:
        return 0
    for i in range(len(regions)):
        gx, gy = forces[i, 0], forces[i, 1]
        keep_side(regions[i], gx, gy, highest(regions[i], gx, gy) - spare)
    return 1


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
            copy(tiles[tile], regions[count])
            spans[count], count = NEVER, count + 1
    return count


@compiled
def _replay(
    tiles: Array, boxes: Array, limit: int, lemma: Array, nodes: Array, spans: Array
) -> int:
    """The number of nodes that the steps leave open, or BROKEN if one of them does not apply."""
    tile_set, steps = lemma[0], lemma[1:]
    count, whole = _begin(tiles, tile_set, nodes[0], spans[0]), span(tiles[0])
    forces = np.empty((count, 2), np.int64)
    may_capture, top, at = _cannot_move(nodes[0, :count]), 0, 0
    while top >= 0:
        regions = nodes[top, :count]
        if not settle(regions, spans[top], whole, limit):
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
                copy(regions[k], nodes[top + 1, k])
                spans[top + 1, k] = spans[top, k]
            for node, side in ((top, -sign), (top + 1, sign)):
                keep_side(nodes[node, i], side * (1 - axis), side * axis, 0)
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

    `tiles` is (tiles, 2, 16), `ends` is (lemmas + 1,), and the answer is (lemmas,). `boxes`,
    (images, n, 4), are those around the fixed points of the listed packings.
    """
    nodes, spans = np.empty((DEPTH, 64, 2, 16), np.int64), np.empty((DEPTH, 64), np.int64)
    outcomes = np.empty(len(ends) - 1, np.int64)
    for k in range(len(outcomes)):
        outcomes[k] = _replay(tiles, boxes, limit, numbers[ends[k] : ends[k + 1]], nodes, spans)
    return outcomes
