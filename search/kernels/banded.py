"""Cholesky's method for the normal equations of the polish, whose band varies in width.

The columns are worked on in panels of four, which share their loads of the earlier columns.
"""

from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, kernel
from .simd import WIDTH, aligned, load, splat, store, total

# A pivot that cancellation leaves below this share of its diagonal entry freezes its variable.
LOST_PIVOT = 1e-15
PANEL = 4  # columns


class Banded(NamedTuple):
    """A symmetric matrix. Zeros pad each column, so that whole vectors can be loaded."""

    stride: int
    entries: np.ndarray  # entry (i, j) stands at j·stride + i - the first column of j's panel
    depth: np.ndarray  # (panels,) the rows of each, from its first column down
    first: np.ndarray  # (panels,) the first column that reaches the rows of each
    inverses: np.ndarray  # (PANEL·panels,) of the factor's diagonal


@kernel
def _envelope(size: int, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    panels = -(-size // PANEL)
    depth, first = np.empty(panels, np.int64), np.empty(panels, np.int64)
    for panel in range(panels):
        depth[panel] = panel
    for k in range(len(pairs)):
        depth[pairs[k, 0] // PANEL] = max(depth[pairs[k, 0] // PANEL], pairs[k, 1] // PANEL)
    lowest = -1
    for panel in range(panels):
        for reached in range(lowest + 1, depth[panel] + 1):
            first[reached] = PANEL * panel
        lowest = max(lowest, depth[panel])
        depth[panel] = PANEL * (lowest + 1 - panel)
    return depth, first


def new_banded(size: int, pairs: np.ndarray) -> Banded:
    """Room for 2×2 blocks on the diagonal, and at each (i, j) of `pairs`, even and with i < j."""
    depth, first = _envelope(size, pairs)
    stride, columns = int(depth.max()) + WIDTH, PANEL * len(depth)
    return Banded(stride, aligned(columns * stride, np.float64), depth, first, np.zeros(columns))


@bare_kernel
def fill(matrix: Banded, diagonal: np.ndarray, pairs: np.ndarray, coupling: np.ndarray) -> None:
    """Set the symmetric blocks from their xx, xy and yy: `diagonal` (size/2, 3), and `coupling`
    (pairs, 3) at the `pairs`."""
    stride, entries = matrix.stride, matrix.entries
    for at in range(len(entries)):
        entries[at] = 0.0
    for i in range(len(diagonal)):
        at = 2 * i * stride + 2 * i % PANEL
        entries[at], entries[at + 1] = diagonal[i, 0], diagonal[i, 1]
        entries[at + stride + 1] = diagonal[i, 2]
    for k in range(len(pairs)):
        at = pairs[k, 0] * stride + pairs[k, 1] - (pairs[k, 0] & -PANEL)
        entries[np.uint64(at)], entries[np.uint64(at + stride + 1)] = coupling[k, 0], coupling[k, 2]
        entries[np.uint64(at + 1)] = entries[np.uint64(at + stride)] = coupling[k, 1]


@bare_inline
def _at(array: np.ndarray, index: int) -> float:
    """array[index], without numba's test for a negative index."""
    return array[np.uint64(index)]


@bare_inline
def _subtract_earlier(matrix: Banded, j: int, row: int) -> None:
    """Update WIDTH rows of the panel at column j, from row j + `row` down."""
    stride, entries = matrix.stride, matrix.entries
    at = j * stride + row
    a, b = load(entries, at), load(entries, at + stride)
    c, d = load(entries, at + 2 * stride), load(entries, at + 3 * stride)
    for panel in range(matrix.first[np.uint64(j + row) // np.uint64(PANEL)], j, PANEL):
        for i in range(PANEL):
            weights = (panel + i) * stride + j - panel
            column = load(entries, weights + row)
            a -= column * _at(entries, weights)
            b -= column * _at(entries, weights + 1)
            c -= column * _at(entries, weights + 2)
            d -= column * _at(entries, weights + 3)
    store(entries, at, a)
    store(entries, at + stride, b)
    store(entries, at + 2 * stride, c)
    store(entries, at + 3 * stride, d)


@bare_inline
def _below(matrix: Banded, j: int) -> tuple[float, float, float, float, float, float]:
    """The panel's top square under its diagonal. With rows and columns a to d, `ca` is in row c
    and column a."""
    entries, a = matrix.entries, j * matrix.stride
    b, c = a + matrix.stride, a + 2 * matrix.stride
    ba, ca, da = _at(entries, a + 1), _at(entries, a + 2), _at(entries, a + 3)
    return ba, ca, da, _at(entries, b + 2), _at(entries, b + 3), _at(entries, c + 3)


@bare_inline
def _inverse(pivot: float, diagonal: float) -> float:
    return 1 / np.sqrt(pivot) if pivot > LOST_PIVOT * diagonal else 0.0


@bare_kernel
def factor(matrix: Banded) -> None:
    """Factor in place as L·Lᵀ."""
    stride, entries, depth, _, inverses = matrix
    for panel in range(len(depth)):
        j = PANEL * panel
        a = j * stride
        b, c, d = a + stride, a + 2 * stride, a + 3 * stride
        was = _at(entries, a), _at(entries, b + 1), _at(entries, c + 2), _at(entries, d + 3)
        for row in range(0, depth[panel], WIDTH):
            _subtract_earlier(matrix, j, row)
        ba, ca, da, cb, db, dc = _below(matrix, j)
        inverse_a = _inverse(_at(entries, a), was[0])
        ba, ca, da = ba * inverse_a, ca * inverse_a, da * inverse_a
        inverse_b = _inverse(_at(entries, b + 1) - ba * ba, was[1])
        cb, db = (cb - ca * ba) * inverse_b, (db - da * ba) * inverse_b
        inverse_c = _inverse(_at(entries, c + 2) - ca * ca - cb * cb, was[2])
        dc = (dc - da * ca - db * cb) * inverse_c
        inverse_d = _inverse(_at(entries, d + 3) - da * da - db * db - dc * dc, was[3])
        inverses[j], inverses[j + 1] = inverse_a, inverse_b
        inverses[j + 2], inverses[j + 3] = inverse_c, inverse_d
        for row in range(0, depth[panel], WIDTH):
            u = load(entries, a + row) * inverse_a
            v = (load(entries, b + row) - u * ba) * inverse_b
            w = (load(entries, c + row) - u * ca - v * cb) * inverse_c
            store(entries, d + row, (load(entries, d + row) - u * da - v * db - w * dc) * inverse_d)
            store(entries, a + row, u)
            store(entries, b + row, v)
            store(entries, c + row, w)


@bare_kernel
def solve(matrix: Banded, vector: np.ndarray) -> None:
    """Solve in place with a factored matrix. `vector` has shape (size + PANEL + WIDTH,), and
    ends in zeros."""
    stride, entries, depth, _, inverses = matrix
    for panel in range(len(depth)):
        j = PANEL * panel
        ba, ca, da, cb, db, dc = _below(matrix, j)
        a = _at(vector, j) * _at(inverses, j)
        b = (_at(vector, j + 1) - a * ba) * _at(inverses, j + 1)
        c = (_at(vector, j + 2) - a * ca - b * cb) * _at(inverses, j + 2)
        d = (_at(vector, j + 3) - a * da - b * db - c * dc) * _at(inverses, j + 3)
        vector[j], vector[j + 1], vector[j + 2], vector[j + 3] = a, b, c, d
        for row in range(PANEL, depth[panel], WIDTH):
            at = j * stride + row
            rest = load(vector, j + row) - load(entries, at) * a - load(entries, at + stride) * b
            rest -= load(entries, at + 2 * stride) * c + load(entries, at + 3 * stride) * d
            store(vector, j + row, rest)
    for panel in range(len(depth) - 1, -1, -1):
        j = PANEL * panel
        u = v = w = x = splat(entries, 0.0)
        for row in range(PANEL + (depth[panel] - PANEL - 1) // WIDTH * WIDTH, 0, -WIDTH):
            at, known = j * stride + row, load(vector, j + row)
            u += load(entries, at) * known
            v += load(entries, at + stride) * known
            w += load(entries, at + 2 * stride) * known
            x += load(entries, at + 3 * stride) * known
        ba, ca, da, cb, db, dc = _below(matrix, j)
        d = (_at(vector, j + 3) - total(x)) * _at(inverses, j + 3)
        c = (_at(vector, j + 2) - total(w) - d * dc) * _at(inverses, j + 2)
        b = (_at(vector, j + 1) - total(v) - d * db - c * cb) * _at(inverses, j + 1)
        a = (_at(vector, j) - total(u) - d * da - c * ca - b * ba) * _at(inverses, j)
        vector[j], vector[j + 1], vector[j + 2], vector[j + 3] = a, b, c, d
