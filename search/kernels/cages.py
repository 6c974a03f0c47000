"""The billiard's NEAR and FAR lists (Szabó and Specht, §5), kept safe by cages.

Each centre has a box that it cannot leave without an event. Two circles are NEAR (the paper's CCD)
if their cages let them touch before the diameter outgrows a cap, and a wall is NEAR (CED) if it is
a side of the cage. A centre that reaches another side gets a new cage and new neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, new_record
from .simd import NARROW, WIDTH, aligned, any_lane, first_lane, load

MOST_NEAR = 32  # neighbours of one circle; a crowd beyond that shrinks the cages
HEADROOM = 1 / 6  # of the cap over the diameter, in half sides of a cage

Limits = np.dtype([("half_side", "f8"), ("cap", "f8")])


class Cages(NamedTuple):
    """The cages of n centres in the unit square. A near list holds 4j for circle j."""

    prune: bool  # without, every pair and wall is NEAR
    spacing: float  # about the diameter at which the circles jam
    limits: Any  # a record of `Limits`
    sides: np.ndarray  # (n, 2, 2) on each axis, the lower and the upper side
    middles: np.ndarray  # (n, 2)
    near: np.ndarray  # (n·MOST_NEAR,) lists, padded with the circle; without pruning, one of all
    near_count: np.ndarray  # (n,)
    cell_first: np.ndarray  # (cells, cells) linked lists of the cages' middles
    cell_next: np.ndarray  # (n,)


def new_cages(n: int, spacing: float, prune: bool) -> Cages:
    everyone = np.minimum(np.arange(n + NARROW), n - 1) * 4
    return Cages(
        prune,
        spacing,
        limits=new_record(Limits),
        sides=np.zeros((n, 2, 2)),
        middles=np.zeros((n, 2)),
        near=aligned(n * MOST_NEAR, np.uint32) if prune else everyone.astype(np.uint32),
        near_count=np.full(n, n, np.int32),
        cell_first=np.zeros((int(1 / spacing) + 3,) * 2, np.int32),
        cell_next=np.zeros(n, np.int32),
    )


@bare_inline
def _cell(cages: Cages, coordinate: float) -> int:
    width = cages.limits.cap + 2 * cages.limits.half_side
    return 1 + int(max(0.0, min(coordinate, 1.0)) / max(width, cages.spacing))


@bare_kernel
def encage(cages: Cages, i: int, x: float, y: float) -> bool:
    """Give circle i a cage around (x, y), and its neighbours. False if a list overflows."""
    near, counts, half = cages.near, cages.near_count, cages.limits.half_side
    cages.sides[i, 0, 0], cages.sides[i, 0, 1] = max(0.0, x - half), min(1.0, x + half)
    cages.sides[i, 1, 0], cages.sides[i, 1, 1] = max(0.0, y - half), min(1.0, y + half)
    cages.middles[i, 0], cages.middles[i, 1] = x, y
    if not cages.prune:
        return True
    row, column, reach = _cell(cages, y), _cell(cages, x), cages.limits.cap**2
    first, count = i * MOST_NEAR, 0
    for cell in range(9):
        j = cages.cell_first[np.uint64(row + cell // 3 - 1), np.uint64(column + cell % 3 - 1)]
        while j >= 0:
            if count == MOST_NEAR:
                return False
            dx = max(0.0, abs(cages.middles[np.uint64(j), 0] - x) - 2 * half)
            dy = max(0.0, abs(cages.middles[np.uint64(j), 1] - y) - 2 * half)
            near[np.uint64(first + count)] = 4 * j
            count += dx * dx + dy * dy < reach  # a branch here would be mispredicted
            j = cages.cell_next[np.uint64(j)]
    for slot in range(MOST_NEAR):
        at = np.uint64(first + slot)
        near[at] = near[at] if slot < count else 4 * i
    counts[i] = count
    for slot in range(first, first + count):
        other = near[np.uint64(slot)] >> 2
        if counts[np.uint64(other)] == MOST_NEAR:
            return False
        near[np.uint64(other * MOST_NEAR + counts[np.uint64(other)])] = 4 * i
        counts[np.uint64(other)] += 1
    cages.cell_next[i], cages.cell_first[row, column] = cages.cell_first[row, column], i
    return True


@bare_kernel
def release(cages: Cages, i: int) -> None:
    """Take circle i out of its cell and its neighbours' lists."""
    near, counts = cages.near, cages.near_count
    for slot in range(counts[i]):
        j = int(near[np.uint64(i * MOST_NEAR + slot)] >> 2)
        counts[np.uint64(j)] -= 1
        at, last = j * MOST_NEAR, np.uint64(j * MOST_NEAR + counts[np.uint64(j)])
        while not any_lane(load(near, at) == 4 * i):
            at += WIDTH
        near[np.uint64(at + first_lane(load(near, at) == 4 * i))] = near[last]
        near[last] = 4 * j
    row, column = _cell(cages, cages.middles[i, 1]), _cell(cages, cages.middles[i, 0])
    j = cages.cell_first[row, column]
    if j == i:
        cages.cell_first[row, column] = cages.cell_next[i]
    else:
        while cages.cell_next[j] != i:
            j = cages.cell_next[j]
        cages.cell_next[j] = cages.cell_next[i]


@bare_kernel
def encage_all(
    cages: Cages, x: np.ndarray, y: np.ndarray, diameter: float, half_side: float
) -> None:
    """Cage all centres, whose `x` and `y` have shape (n,), in smaller cages if need be."""
    fits = False
    while not fits:
        cages.limits.half_side, cages.limits.cap = half_side, diameter + HEADROOM * half_side
        for row in range(len(cages.cell_first)):
            for column in range(len(cages.cell_first)):
                cages.cell_first[row, column] = -1
        fits = True
        for i in range(len(x)):
            fits = fits and encage(cages, i, x[i], y[i])
        half_side /= 2
