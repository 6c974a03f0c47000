"""What the search needs to know of regions, beyond the checker's rules for cutting them.

A region is where one point may still lie, after the active areas of Peikert et al. and Markót: a
box with its corners cut, of shape (2, SIDES), the x and y of its vertices in steps of 1/GRID.
`limit` is the square of the target distance, in square steps.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...plumbing.jit import bare_inline
from ..checker.regions import BOTTOM, LEFT, NORMALS, RIGHT, TOP

Integers = NDArray[np.int64]

SIDES = NORMALS.shape[1]


@bare_inline
def lowest_bit(bits: int) -> int:
    return trailing_zeros(bits)


def box(left: int, right: int, bottom: int, top: int) -> Integers:
    corners = np.array([(right, left, left, right), (top, top, bottom, bottom)], dtype=np.int64)
    return np.repeat(corners, SIDES // 4, axis=1)


@bare_inline
def extent(region: Integers, axis: int) -> tuple[int, int]:
    """The ends of the box of a region (2, SIDES) in x (axis 0) or y (1)."""
    return region[axis, BOTTOM if axis else LEFT], region[axis, TOP if axis else RIGHT]


@bare_inline
def gaps(one: Integers, other: Integers) -> tuple[int, int]:
    """The distance between the boxes of two regions (2, SIDES) in x and in y."""
    dx = max(one[0, LEFT] - other[0, RIGHT], other[0, LEFT] - one[0, RIGHT], 0)
    dy = max(one[1, BOTTOM] - other[1, TOP], other[1, BOTTOM] - one[1, TOP], 0)
    return dx, dy
