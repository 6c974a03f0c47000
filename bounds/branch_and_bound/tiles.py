"""Tiles too small for two points, and sets of them.

A tile set is kept as the bits of an integer: tile (row, column) is bit
row · columns + column, and row 0 is at the bottom.
"""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, kernel
from ..checker.lemmas import MOST_COLUMNS, MOST_ROWS
from ..checker.regions import GRID
from .regions import Integers, box

# No tiling serves a target below the diagonal of the smallest tile, which this rounds up.
LEAST_TARGET = Decimal("0.18983")
LARGEST_N = 39  # whose record is above that target


class Tiling(NamedTuple):
    """A grid of equal tiles that covers the square."""

    columns: int
    rows: int

    @property
    def side_rows(self) -> int:
        """The rows at the bottom, and as many at the top, that lie outside the middle band."""
        return min(2, (self.rows - 1) // 2)

    @property
    def side(self) -> int:
        """The tiles of those rows."""
        return self.side_rows * self.columns

    @property
    def cases(self) -> int:
        """A case fixes the tile set of the middle band and of the rows below it."""
        return 1 << self.columns * (self.rows - self.side_rows)

    def regions(self) -> Integers:
        """The tiles, shape (tiles, 2, SIDES)."""
        width, height = GRID // self.columns, GRID // self.rows
        places = np.ndindex(self.rows, self.columns)
        return np.array(
            [box(j * width, (j + 1) * width, i * height, (i + 1) * height) for i, j in places]
        )


def limit_of(target: Decimal) -> int:
    """The square of the target distance in square steps, rounded down."""
    return int((Fraction(target) * GRID) ** 2)


def tiling(limit: int) -> Tiling:
    """A grid of few tiles whose diagonal is below the target, of which `limit` is the square."""
    shapes = (
        Tiling(columns, rows)
        for rows in range(1, MOST_ROWS + 1)
        for columns in range(1, min(rows, MOST_COLUMNS) + 1)
        if (GRID // columns) ** 2 + (GRID // rows) ** 2 < limit
    )
    # Square tiles have twice the symmetries, which is worth one tile more.
    return min(shapes, key=lambda s: (s.columns * s.rows - (s.columns == s.rows), s.rows))


@bare_inline
def count_tiles(tile_set: int) -> int:
    count = 0
    while tile_set:
        tile_set &= tile_set - 1
        count += 1
    return count


@bare_kernel
def mirrored(tile_set: int, columns: int, rows: int, flips: int) -> int:
    """The tiles with left and right swapped if `flips` has bit 0, and top and bottom if bit 1."""
    image = 0
    for row in range(rows):
        for column in range(columns):
            to_row = rows - 1 - row if flips & 2 else row
            to_column = columns - 1 - column if flips & 1 else column
            image |= (tile_set >> row * columns + column & 1) << to_row * columns + to_column
    return image


@bare_kernel
def transposed(tile_set: int, columns: int, rows: int) -> int:
    """The tile set numbered column by column."""
    image = 0
    for row in range(rows):
        for column in range(columns):
            image |= (tile_set >> row * columns + column & 1) << column * rows + row
    return image


@kernel
def placements(tile_set: int, columns: int, rows: int) -> Integers:
    """Every tile set that a shift and a symmetry make of this one: (placements,), with repeats."""
    found, count = np.empty(8 * columns * rows, np.int64), 0
    left = 0
    for row in range(rows):
        left |= 1 << row * columns
    for turn in range(8 if columns == rows else 4):
        image = transposed(tile_set, columns, rows) if turn & 4 else tile_set
        image = mirrored(image, columns, rows, turn)
        while not image & (1 << columns) - 1:
            image >>= columns
        while not image & left:
            image >>= 1
        for _ in range(columns):
            for row in range(rows):
                if not image >> (rows - row) * columns:
                    found[count] = image << row * columns
                    count += 1
            if image & left << columns - 1:
                break
            image <<= 1
    return found[:count]
