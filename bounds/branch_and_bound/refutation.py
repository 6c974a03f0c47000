"""Showing that a set of tiles cannot hold one point each, a target distance apart.

A node gives each point a region. The regions cut each other down, and if none vanishes, the node
either applies the LP relaxation or halves a region. A node that has closed in on a listed packing
is captured. The tree is walked depth first, and its choices are written down as the steps that a
checker replays.
"""

from math import log2, sqrt
from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, kernel
from ..checker.regions import GRID, NEVER, centre, copy, keep_side, settle, span
from .capture import Goals, capturing_step, farthest_outside
from .regions import SIDES, Integers, extent
from .relaxation import (
    CHORD,
    WEIGHT_BITS,
    Chords,
    apply_weights,
    find_chords,
    solve,
    solve_for_width,
)
from .simplex import Floats

REFUTED, UNFINISHED, PACKED = range(3)

# Steps of the grid. Points this little short of the target count as a packing, since the LP's
# rounding cannot refute every packing that is shorter by less.
MARGIN = 2e-4

_LEAST_WEIGHT = 1e-15  # of a pair with no dual: it counts only if no other pair overlaps
_ALONG = 0.05  # the blame that a width along a pair gets, where one across it gets 1.05
_POINT = 4  # steps of the grid: a box no wider is not halved
_LP_DEPTH = 3  # halvings before the LP is tried, as it costs many reductions
_GAIN_OF_ALL = 0.25  # of the regions' spans, on average: an LP that takes less is not worth a step
_LOOSE = 0.85  # of a box's width: if the chords allow less, it is narrowed and not halved
_GAIN_OF_ONE = 0.02  # of one region's span, which that must then take in exact arithmetic
_SPARE_BITS = 13  # of a weight, beyond those that the narrowest region calls for

BATCH = 200  # nodes in one call of `walk`, at most


class Stack(NamedTuple):
    """The open nodes of one tile set's tree, the steps taken so far, and room to work in."""

    regions: Integers  # shape (nodes, points, 2, SIDES)
    spans: Integers  # shape (nodes, points): of each region when it last cut the others
    depths: Integers  # shape (nodes,): the halvings above each node
    tally: Integers  # the open nodes, the steps written, the nodes visited, and a tile's span
    steps: Integers
    points: Floats  # shape (points, 2), in steps: the last node's best guess at a packing
    chords: Chords


OPEN, STEPS, NODES, WHOLE = range(4)


def new_stack(n: int) -> Stack:
    """Room for any tile set of up to n tiles."""
    nodes = 2 * n * 30 + 3  # a coordinate can be halved 30 times
    return Stack(
        np.empty((nodes, n, 2, SIDES), np.int64),
        np.empty((nodes, n), np.int64),
        np.empty(nodes, np.int64),
        np.zeros(4, np.int64),
        np.empty(BATCH * (n * n + 2), np.int64),
        np.empty((n, 2)),
        np.empty(n * n, CHORD),
    )


@bare_kernel
def begin(stack: Stack, tiles: Integers, tile_set: int) -> int:
    """Make the only open node of those `tiles`, (tiles, 2, SIDES), in the set. Gives how many."""
    count = 0
    for tile in range(len(tiles)):
        if tile_set >> tile & 1:
            copy(tiles[tile], stack.regions[0, count])
            stack.spans[0, count] = NEVER
            count += 1
    stack.tally[WHOLE] = span(tiles[0])
    stack.depths[0], stack.tally[OPEN] = 0, 1
    return count


@kernel
def walk(stack: Stack, count: int, limit: int, goals: Goals) -> int:
    """Visit a batch of nodes of the tree of `count` points, and say how that ended.

    The steps of the batch before are written over.
    """
    tally = stack.tally
    tally[STEPS] = 0
    for _ in range(BATCH):
        top = tally[OPEN] - 1
        tally[NODES] += 1
        if not settle(stack.regions[top, :count], stack.spans[top], tally[WHOLE], limit):
            tally[OPEN] -= 1
        elif not _take_step(stack, top, count, limit, goals):
            return PACKED
        if tally[OPEN] == 0:
            return REFUTED
    return UNFINISHED


@kernel
def _take_step(stack: Stack, top: int, count: int, limit: int, goals: Goals) -> bool:
    """Close, shrink or halve the top node. False if it seems to hold an unlisted packing."""
    regions, points = stack.regions[top, :count], stack.points[:count]
    capture = capturing_step(regions, goals)
    if capture:
        _write(stack, capture)
        stack.tally[OPEN] -= 1
        return True
    if top + 1 == len(stack.depths):
        return False  # the halvings have stalled a few steps short of a capture
    if stack.depths[top] < _LP_DEPTH:
        for i in range(count):
            points[i, 0], points[i, 1] = centre(regions[i])
        i, axis = _choose_halving(regions, stack.chords[:0], points, limit)
        if i >= 0:
            _halve(stack, top, count, i, axis)
            return True
    chords, narrowest = stack.chords[: find_chords(regions, limit, stack.chords)], NEVER
    for i in range(count):
        narrowest = min(narrowest, span(regions[i]))
    bits = min(WEIGHT_BITS, int(log2(GRID / (narrowest + 1))) + _SPARE_BITS)
    solve(regions, chords, points, bits)
    if _sum_chords(stack, top, count, chords, bits, _GAIN_OF_ALL * count):
        return True
    i, axis = _choose_halving(regions, chords, points, limit)
    if i < 0:
        i, axis = farthest_outside(regions, points, goals)
    if i < 0:
        return False
    # Near an optimum, both halves would hold nearly as good a packing, and so double the work.
    is_loose = solve_for_width(regions, chords, i, axis, bits) < _LOOSE
    if not (is_loose and _sum_chords(stack, top, count, chords, bits, _GAIN_OF_ONE)):
        _halve(stack, top, count, i, axis)
    return True


@kernel
def _sum_chords(stack: Stack, top: int, count: int, chords: Chords, bits: int, gain: float) -> bool:
    """Try the weighted sum on a copy of the node, and say whether it was made a step.

    It is, if it closes the node, or if the lost shares of the regions' spans add up to `gain`.
    """
    regions, trial = stack.regions[top, :count], stack.regions[top + 1, :count]
    for i in range(count):
        copy(regions[i], trial[i])
    if apply_weights(trial, chords):
        lost = 0.0
        for i in range(count):
            lost += 1 - (span(trial[i]) + 1) / (span(regions[i]) + 1)
        if lost < gain:
            return False
        for i in range(count):
            copy(trial[i], regions[i])
    else:
        stack.tally[OPEN] -= 1
    head = stack.tally[STEPS]
    _write(stack, 0)
    _write(stack, bits)
    for chord in chords:
        if chord.weight:
            stack.steps[head] -= 1
            _write(stack, 64 * chord.i + chord.j)
            _write(stack, chord.weight >> WEIGHT_BITS - bits)
    return True


@bare_kernel
def _halve(stack: Stack, top: int, count: int, i: int, axis: int) -> None:
    """Replace the top node by two. The half with the best guess at a packing comes first."""
    upper_first = stack.points[i, axis] > centre(stack.regions[top, i])[axis]
    _write(stack, 4 * i + 2 * axis + upper_first)
    stack.spans[top, i] = NEVER
    for k in range(count):
        copy(stack.regions[top, k], stack.regions[top + 1, k])
        stack.spans[top + 1, k] = stack.spans[top, k]
    stack.depths[top] = stack.depths[top + 1] = stack.depths[top] + 1
    sign = 1 if upper_first else -1
    for node, side in ((top, -sign), (top + 1, sign)):
        keep_side(stack.regions[node, i], side * (1 - axis), side * axis, 0)
    stack.tally[OPEN] += 1


@kernel
def _choose_halving(
    regions: Integers, chords: Chords, points: Floats, limit: int
) -> tuple[int, int]:
    """The point and axis most to blame for the overlaps of `points`, or -1 if they are a packing.

    Blame goes by the weights, and a rattler has none, so its wide box is left alone until nothing
    else overlaps.
    """
    count, target = len(regions), sqrt(limit)
    weights = np.zeros((count, count))
    for chord in chords:
        weights[chord.i, chord.j] = chord.weight / 2**WEIGHT_BITS
    blame = np.zeros((count, 2))
    for i in range(count):
        for j in range(i):
            dx, dy = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1]
            if dx * dx + dy * dy < (target - MARGIN) ** 2:
                fault = (weights[i, j] + _LEAST_WEIGHT) * (target - sqrt(dx * dx + dy * dy))
                for k in (i, j):  # a chord's error comes from the width across the pair
                    blame[k, 0] += fault * (abs(dy) / target + _ALONG)
                    blame[k, 1] += fault * (abs(dx) / target + _ALONG)
    best, choice = 0.0, (-1, 0)
    for i in range(count):
        for axis in range(2):
            low, high = extent(regions[i], axis)
            if high - low > _POINT and sqrt(high - low) * blame[i, axis] > best:
                best, choice = sqrt(high - low) * blame[i, axis], (i, axis)
    return choice


@bare_inline
def _write(stack: Stack, step: int) -> None:
    stack.steps[stack.tally[STEPS]] = step
    stack.tally[STEPS] += 1
