"""Sparse Cholesky for the polish of a large packing: nested dissection (George), by fronts.

The square is halved again and again, by lines of circles that separate the halves. Each line, or
small last cell, is a node of a binary tree, whose root is 1 and whose node k has the children 2k
and 2k + 1. A node's front is a dense matrix over its own circles and those of its ancestors that
its subtree touches. Work grows with n^1.5 and memory with n log n; a band's grow with n² and n^1.5.
"""

import math
from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel
from .banded import LOST_PIVOT
from .simd import WIDTH, load, splat, store, total

LEAF = 14  # circles in a last cell, at most about; smaller fronts are all overhead
COLUMNS = 4  # of a front, updated together so that they share their loads

Node = np.dtype(
    [
        ("own", "i8"),  # variables that it eliminates: the first of its front
        ("size", "i8"),  # variables of its front
        ("members", "i8"),  # where its part of `variables` and `in_parent` starts
        ("first_pair", "i8"),  # its part of `pairs`
        ("last_pair", "i8"),
        ("front", "i8"),  # where its front starts in `fronts`; nodes of one depth share that room
        ("panel", "i8"),  # where its columns of the factor start in `panels`
    ]
)


class Dissection(NamedTuple):
    """A symmetric matrix with 2×2 blocks for circles and their pairs, and room for its factor."""

    nodes: np.ndarray  # a `Node` for each
    order: np.ndarray  # the nodes, children first
    variables: np.ndarray  # of each front
    in_parent: np.ndarray  # the place of each of them in the parent's front
    pairs: np.ndarray  # (pairs, 3) by node: a pair's number, and its column and row in the front
    fronts: np.ndarray  # lower triangles by columns, each padded with WIDTH zeros
    panels: np.ndarray
    inverses: np.ndarray  # (2n,) of the factor's diagonal
    vector: np.ndarray  # scratch for one front


def _separate(points: np.ndarray, pairs: np.ndarray, depth: int) -> np.ndarray:
    """The node of each circle. Of two circles in a pair, one's node is the other's or above it."""
    node, (i, j) = np.ones(len(points), np.int64), pairs.T
    for level in range(depth):
        is_open, coordinate = node >> level == 1, points[:, level % 2]
        middle = np.bincount(node, coordinate) / np.maximum(np.bincount(node), 1)
        half = coordinate > middle[node]
        crossing = is_open[i] & (node[i] == node[j]) & (half[i] != half[j])
        is_open[np.where(half[i], j, i)[crossing]] = False
        node = np.where(is_open, 2 * node + half, node)
    return node


def _children_first(node: int, count: int) -> list[int]:
    below = (2 * node, 2 * node + 1) if 2 * node < count else ()
    return [*(each for child in below for each in _children_first(child, count)), node]


def new_dissection(points: np.ndarray, pairs: np.ndarray) -> Dissection:
    """For circles at `points`, shape (n, 2), and their `pairs`, shape (pairs, 2)."""
    n, depth = len(points), max(0, math.ceil(math.log2(len(points) / LEAF)))
    node, count = _separate(points, pairs, depth), 2 << depth
    circle = np.argsort(-node, kind="stable")  # in each front, deeper circles come first
    rank = np.argsort(circle)
    low, high = np.sort(rank[pairs], axis=1).T
    owner = node[circle[low]]
    # A member of a front is the key node·n + rank. An ancestor's circle is in every front on the
    # way down to the circle that it touches.
    found, path, wanted = [node * n + rank], owner, high
    while len(path):
        below = path != node[circle[wanted]]
        found.append(np.unique(path[below] * n + wanted[below]))
        path, wanted = found[-1] // n // 2, found[-1] % n
    keys = np.unique(np.concatenate(found))
    starts = np.searchsorted(keys, n * np.arange(count + 1))

    def place(front: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        return 2 * (np.searchsorted(keys, front * n + ranks) - starts[front])

    nodes, by_owner = np.zeros(count, Node), np.argsort(owner)
    nodes["own"], nodes["size"] = 2 * np.bincount(node, minlength=count), 2 * np.diff(starts)
    nodes["members"] = 2 * starts[:-1]
    nodes["last_pair"] = np.cumsum(np.bincount(owner, minlength=count))
    nodes["first_pair"][1:] = nodes["last_pair"][:-1]
    panel_ends = np.cumsum(nodes["own"] * (nodes["size"] + WIDTH))
    nodes["panel"][1:] = panel_ends[:-1]
    room = 0
    for level in range(depth + 1):
        nodes["front"][1 << level : 2 << level] = room
        room += (nodes["size"][1 << level : 2 << level].max() + WIDTH) ** 2
    return Dissection(
        nodes,
        order=np.array(_children_first(1, count)),
        variables=np.add.outer(2 * circle[keys % n], [0, 1]).ravel(),
        in_parent=np.add.outer(place(keys // n // 2, keys % n), [0, 1]).ravel(),
        pairs=np.column_stack([by_owner, *(place(owner, end)[by_owner] for end in (low, high))]),
        fronts=np.zeros(room),
        panels=np.zeros(panel_ends[-1] + WIDTH),
        inverses=np.zeros(2 * n),
        vector=np.zeros(nodes["size"].max() + WIDTH),
    )


@bare_inline
def _clear(matrix: Dissection, k: int) -> None:
    start, stride = matrix.nodes[k].front, matrix.nodes[k].size + WIDTH
    for at in range(start, start + stride * (matrix.nodes[k].size + COLUMNS), WIDTH):
        store(matrix.fronts, at, splat(matrix.fronts, 0.0))


@bare_inline
def _subtract_earlier(front: np.ndarray, size: int, j: int, earlier: int) -> None:
    """Update the COLUMNS columns from j on with the factor's first `earlier` columns."""
    stride = size + WIDTH
    for row in range(j, size, WIDTH):
        at = j * stride + row
        a, b = load(front, at), load(front, at + stride)
        c, d = load(front, at + 2 * stride), load(front, at + 3 * stride)
        for i in range(earlier):
            column, weights = load(front, i * stride + row), i * stride + j
            a -= column * front[np.uint64(weights)]
            b -= column * front[np.uint64(weights + 1)]
            c -= column * front[np.uint64(weights + 2)]
            d -= column * front[np.uint64(weights + 3)]
        store(front, at, a)
        store(front, at + stride, b)
        store(front, at + 2 * stride, c)
        store(front, at + 3 * stride, d)


@bare_kernel
def _eliminate(matrix: Dissection, k: int, diagonal: np.ndarray) -> None:
    """Factor the front's own columns, and leave the Schur complement in the others."""
    node = matrix.nodes[k]
    front, size, stride = matrix.fronts[node.front :], node.size, node.size + WIDTH
    for first in range(0, size, COLUMNS):
        _subtract_earlier(front, size, first, min(first, node.own))
        for j in range(first, min(first + COLUMNS, size)):
            column = j * stride
            for i in range(first, min(j, node.own)):
                weight = front[i * stride + j]
                for row in range(j, size, WIDTH):
                    change = load(front, i * stride + row) * weight
                    store(front, column + row, load(front, column + row) - change)
            if j < node.own:
                variable, pivot = matrix.variables[node.members + j], front[column + j]
                is_kept = pivot > LOST_PIVOT * diagonal[variable >> 1, 2 * (variable & 1)]
                inverse = matrix.inverses[variable] = 1 / np.sqrt(pivot) if is_kept else 0.0
                for row in range(j, size, WIDTH):
                    scaled = load(front, column + row) * inverse
                    store(front, column + row, scaled)
                    store(matrix.panels, node.panel + column + row, scaled)


@bare_kernel
def factor(matrix: Dissection, diagonal: np.ndarray, coupling: np.ndarray) -> None:
    """Factor the matrix whose symmetric blocks have these xx, xy and yy: `diagonal` (n, 3) for
    the circles, and `coupling` (pairs, 3) for the pairs."""
    fronts = matrix.fronts
    for k in matrix.order:
        node, stride = matrix.nodes[k], matrix.nodes[k].size + WIDTH
        if 2 * k >= len(matrix.nodes):
            _clear(matrix, k)
        for j in range(0, node.own, 2):
            at, circle = node.front + j * stride + j, matrix.variables[node.members + j] >> 1
            fronts[at] += diagonal[circle, 0]
            fronts[at + 1] += diagonal[circle, 1]
            fronts[at + stride + 1] += diagonal[circle, 2]
        for slot in range(node.first_pair, node.last_pair):
            pair, column, row = matrix.pairs[slot, 0], matrix.pairs[slot, 1], matrix.pairs[slot, 2]
            at = node.front + column * stride + row
            fronts[at] += coupling[pair, 0]
            fronts[at + 1] += coupling[pair, 1]
            fronts[at + stride] += coupling[pair, 1]
            fronts[at + stride + 1] += coupling[pair, 2]
        _eliminate(matrix, k, diagonal)
        if k == 1:
            return
        if k % 2 == 0:
            _clear(matrix, k // 2)
        parent, places = matrix.nodes[k // 2], matrix.in_parent[node.members :]
        for j in range(node.own, node.size):
            source = node.front + j * stride
            target = parent.front + places[j] * (parent.size + WIDTH)
            for row in range(j, node.size):
                fronts[np.uint64(target + places[np.uint64(row)])] += fronts[
                    np.uint64(source + row)
                ]


@bare_inline
def _gather(matrix: Dissection, k: int, vector: np.ndarray) -> None:
    node = matrix.nodes[k]
    for j in range(node.size):
        matrix.vector[j] = vector[np.uint64(matrix.variables[node.members + j])]
    store(matrix.vector, node.size, splat(vector, 0.0))


@bare_kernel
def solve(matrix: Dissection, vector: np.ndarray) -> None:
    """Solve in place with the factored matrix. `vector` begins with x and y of each circle."""
    local, panels = matrix.vector, matrix.panels
    for k in matrix.order:
        node, variables = matrix.nodes[k], matrix.variables[matrix.nodes[k].members :]
        _gather(matrix, k, vector)
        for j in range(node.own):
            value = local[j] = local[j] * matrix.inverses[variables[j]]
            column = node.panel + j * (node.size + WIDTH)
            for row in range(j + 1, node.size, WIDTH):
                store(local, row, load(local, row) - load(panels, column + row) * value)
        for j in range(node.size):
            vector[np.uint64(variables[j])] = local[j]
    for k in matrix.order[::-1]:
        node, variables = matrix.nodes[k], matrix.variables[matrix.nodes[k].members :]
        _gather(matrix, k, vector)
        for j in range(node.own - 1, -1, -1):
            known, column = splat(vector, 0.0), node.panel + j * (node.size + WIDTH)
            for row in range(j + 1, node.size, WIDTH):
                known += load(panels, column + row) * load(local, row)
            local[j] = (local[j] - total(known)) * matrix.inverses[variables[j]]
            vector[variables[j]] = local[j]
