"""Near pairs by cell lists, and an order of the circles that keeps neighbours close."""

import math

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import kernel

# A row may have this share of the expected circles. Columns replace the rows only if they are
# clearly neater, so that a packing is not mirrored back and forth.
ROW_LENGTH = (0.72, 1.15)
NEATER = 0.7


def nominal_side(n: int) -> float:
    """About 1/m of a good packing: Oler's bound n = a·side² + b·side + 1, with a realistic b."""
    a, b = 2 / math.sqrt(3), 1.2
    return (math.sqrt(b * b + 4 * a * (n - 1)) - b) / (2 * a)


@kernel
def near_pairs(points: Points, reach: float) -> np.ndarray:
    """The pairs i < j closer than `reach`, shape (pairs, 2)."""
    n = len(points)
    cells = max(1, int(min(1.0 / reach, math.sqrt(n))))
    latest = np.full((cells + 2, cells + 2), -1, np.int32)
    earlier = np.empty(n, np.int32)
    pairs = np.empty((4 * n, 2), np.int32)
    count = 0
    while True:
        for j in range(n):
            x, y = points[j, 0], points[j, 1]
            column = min(max(int(x * cells), 0), cells - 1) + 1
            row = min(max(int(y * cells), 0), cells - 1) + 1
            for cell in range(9):
                i = latest[row + cell // 3 - 1, column + cell % 3 - 1]
                while i >= 0:
                    slot = min(count, len(pairs) - 1)
                    pairs[slot, 0], pairs[slot, 1] = i, j
                    count += (points[i, 0] - x) ** 2 + (points[i, 1] - y) ** 2 < reach * reach
                    i = earlier[i]
            earlier[j] = latest[row, column]
            latest[row, column] = j
        if count < len(pairs):
            return pairs[:count]
        pairs = np.empty((count + 1, 2), np.int32)
        count = 0
        latest.fill(-1)


@kernel
def least_distance(points: Points) -> float:
    """m of points in the unit square, in floating point."""
    others = len(points) - 1
    square = ((1 + math.sqrt(1 + others * 2 / math.sqrt(3))) / others) ** 2  # Oler's bound
    pairs = near_pairs(points, math.sqrt(square))
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        dx, dy = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1]
        square = min(square, dx * dx + dy * dy)
    return math.sqrt(square)


@kernel
def _number_rows(heights: np.ndarray, per_row: float) -> tuple[np.ndarray, float]:
    """Cut sorted heights into rows of about `per_row` at wide gaps; the sum of those gaps too."""
    n = len(heights)
    rows = np.empty(n)
    shortest, longest = ROW_LENGTH[0] * per_row, ROW_LENGTH[1] * per_row
    gaps, start = 0.0, 0
    while start < n:
        end, widest = n, 0.0
        for cut in range(start + max(1, int(shortest)), min(n, start + int(longest) + 2)):
            gap = heights[cut] - heights[cut - 1]
            if gap > widest:
                end, widest = cut, gap
        if n - start <= longest:
            end, widest = n, 0.0
        gaps += widest
        for i in range(start, end):
            rows[i] = start
        start = end
    return rows, gaps


def in_rows(points: Points) -> Points:
    """The same packing, listed row by row, and mirrored if its columns are the neater rows.

    A circle's neighbours then lie at few distinct distances from it in the list. The descent's
    speed and the polish's bandwidth rest on that, but no result does.
    """
    per_row = nominal_side(len(points)) + 1
    orders = points.T.argsort()
    columns, column_gaps = _number_rows(points[orders[0], 0], per_row)
    rows, row_gaps = _number_rows(points[orders[1], 1], per_row)
    if NEATER * column_gaps > row_gaps:
        points, order, rows = points[:, ::-1], orders[0], columns
    else:
        order = orders[1]
    return points.take(order[(2 * rows + points[order, 0]).argsort()], axis=0)
