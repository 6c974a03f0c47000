"""Fusing two packings: the most circles that can be chosen from both without an overlap.

Each packing is free of overlaps, so the overlaps between the two form a bipartite graph. Its
largest independent set follows from a largest matching, by König's theorem. Lengths are in
diameters, and centres lie in [0, side]².
"""

import math
from typing import NamedTuple

import numpy as np

from ...packing.problem import ROW_HEIGHT
from ...plumbing.jit import bare_kernel, kernel

MOST_OVERLAPS = 6  # of one circle with those of another packing; five fit at most


class Lattice(NamedTuple):
    """Rows of circles along x, every other one indented by half the spacing."""

    x: float  # of one centre
    y: float
    spacing: float = 1.0  # along a row
    height: float = ROW_HEIGHT


class Matching(NamedTuple):
    """The overlaps between a first and a second packing, and disjoint pairs among them."""

    overlaps: np.ndarray  # (first, MOST_OVERLAPS) circles of the second, nearest first, then -1
    first_mate: np.ndarray  # (first,) -1 for none
    second_mate: np.ndarray  # (second,)
    root: np.ndarray  # (first,) the unmatched circle from which a path reaches each, or -1
    parent: np.ndarray  # (second,) the circle before each on that path, or -1
    queue: np.ndarray  # (first,)


@kernel
def sites(lattice: Lattice, side: float, margin: float) -> np.ndarray:
    """The lattice's centres in the square or up to `margin` beyond it, shape (count, 2)."""
    lowest = math.ceil((-margin - lattice.y) / lattice.height)
    highest = math.floor((side + margin - lattice.y) / lattice.height)
    found, count = np.empty(((highest - lowest + 1) * (int(side / lattice.spacing) + 3), 2)), 0
    for row in range(lowest, highest + 1):
        x = (lattice.x + row * lattice.spacing / 2 + margin) % lattice.spacing - margin
        while x <= side + margin:
            found[count, 0], found[count, 1] = x, lattice.y + row * lattice.height
            x, count = x + lattice.spacing, count + 1
    return found[:count]


@kernel
def _overlaps(first: np.ndarray, second: np.ndarray, side: float, reach: float) -> np.ndarray:
    cells = int(side) + 5  # of side 1, with a margin of two all round
    cell_first = np.full(cells * cells, -1, np.int32)
    cell_next = np.empty(len(second), np.int32)
    for j in range(len(second)):
        cell = int(second[j, 1] + 2) * cells + int(second[j, 0] + 2)
        cell_next[j], cell_first[cell] = cell_first[cell], j
    overlaps = np.full((len(first), MOST_OVERLAPS), -1, np.int32)
    for i in range(len(first)):
        x, y, count, nearest = first[i, 0], first[i, 1], 0, np.inf
        for row in range(int(y + 1), int(y + 4)):
            for cell in range(row * cells + int(x + 1), row * cells + int(x + 4)):
                j = cell_first[np.uint64(cell)]
                while j >= 0:
                    square = (second[np.uint64(j), 0] - x) ** 2 + (second[np.uint64(j), 1] - y) ** 2
                    if square < reach * reach and count < MOST_OVERLAPS:
                        slot = 0 if square < nearest else count
                        overlaps[i, count], overlaps[i, slot] = overlaps[i, 0], j
                        count, nearest = count + 1, min(nearest, square)
                    j = cell_next[np.uint64(j)]
    return overlaps


@bare_kernel
def _augment(matching: Matching) -> bool:
    """Search breadth first from all unmatched circles of the first packing at once, and enlarge
    the matching along each path that ends at an unmatched one of the second. False if none does."""
    overlaps, first_mate, second_mate, root, parent, queue = matching
    head = tail = 0
    grown = False
    for j in range(len(parent)):
        parent[j] = -1
    for i in range(len(root)):
        root[i] = i if first_mate[i] < 0 else -1
        queue[tail] = i
        tail += first_mate[i] < 0
    while head < tail:
        i = queue[head]
        head += 1
        for slot in range(MOST_OVERLAPS):
            j = overlaps[i, slot]
            if j < 0 or first_mate[root[i]] >= 0:
                break
            if parent[j] >= 0:
                continue
            parent[j] = i
            if second_mate[j] >= 0:
                root[second_mate[j]], queue[tail] = root[i], second_mate[j]
                tail += 1
                continue
            while j >= 0:
                second_mate[j], following = parent[j], first_mate[parent[j]]
                first_mate[parent[j]] = j
                j = following
            grown = True
    return grown


@kernel
def fuse(first: np.ndarray, second: np.ndarray, side: float, reach: float) -> np.ndarray:
    """A largest choice of centres with no two of different packings nearer than `reach` <= 1.

    Of the largest choices, it is the one that takes the most from the second packing. Centres may
    lie less than a diameter beyond the square. All three packings have shape (count, 2).
    """
    matching = Matching(
        _overlaps(first, second, side, reach),
        first_mate=np.full(len(first), -1, np.int32),
        second_mate=np.full(len(second), -1, np.int32),
        root=np.empty(len(first), np.int32),
        parent=np.empty(len(second), np.int32),
        queue=np.empty(len(first) + 1, np.int32),
    )
    for i in range(len(first)):  # between two lattices, this leaves only the rim unmatched
        j = matching.overlaps[i, 0]
        if j >= 0 and matching.second_mate[j] < 0:
            matching.first_mate[i], matching.second_mate[j] = j, i
    while _augment(matching):
        pass
    fused, count = np.empty((len(first) + len(second), 2)), 0
    for i in range(len(first)):
        fused[count, 0], fused[count, 1] = first[i, 0], first[i, 1]
        count += matching.root[i] >= 0
    for j in range(len(second)):
        fused[count, 0], fused[count, 1] = second[j, 0], second[j, 1]
        count += matching.parent[j] < 0
    return fused[:count]
