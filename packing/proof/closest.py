"""The closest pair of points, exactly. Doubles rule out all but the near-ties."""

from collections import defaultdict
from collections.abc import Sequence
from math import isqrt, sqrt

import numpy as np

COARSE_PLACES = 18  # as many decimals of a coordinate as a 64-bit integer holds
MOST_IN_A_CELL = 16  # points; a good packing has at most 3, and the pairs grow with the square

# Cutting coordinates short changes a distance by less than 2 units of the last place, and doubles
# then compute it to within 4e-16 of itself. Two distances are compared, so both count twice.
ABSOLUTE_ERROR = 4
RELATIVE_ERROR = 2e-15


def least_square(written: Sequence[str], places: int) -> tuple[int, int]:
    """The least squared distance, and a number of first points that includes such a pair.

    `written` is x, y, x, y, ... in [0, 1], each one digit and up to `places` decimals. Lengths
    are in units of the last of these places.
    """

    def whole(text: str) -> int:
        return int(text.replace(".", "").ljust(places + 1, "0"))

    pairs = _nearly_closest_pairs(_coarse(written))
    if pairs is None:
        grid = list(zip(map(whole, written[::2]), map(whole, written[1::2]), strict=True))
        return min(dx * dx + dy * dy for dx, dy in closest_offsets(grid, 10**places)), len(grid)
    x, y = np.empty((2, len(written) // 2), dtype=object)
    needed = np.flatnonzero(np.bincount(pairs.ravel())).tolist()
    x[needed], y[needed] = ([whole(written[2 * i + axis]) for i in needed] for axis in (0, 1))
    earlier, later = pairs
    dx, dy = x[earlier] - x[later], y[earlier] - y[later]
    squares = dx * dx + dy * dy
    closest = squares.argmin()
    return squares[closest], int(later[closest]) + 1


def _coarse(written: Sequence[str]) -> np.ndarray:
    """The points cut short to COARSE_PLACES decimals, as whole numbers of shape (n, 2)."""
    width = len("0.") + COARSE_PLACES
    characters = np.array(written, dtype=f"S{width}").view(np.uint8).reshape(-1, width)
    digits = np.delete(characters, 1, axis=1) % 16  # "0" is 48, and the padding is 0
    powers = 10 ** np.arange(COARSE_PLACES, -1, -1, dtype=np.int64)
    return (digits @ powers).reshape(-1, 2)


def _nearly_closest_pairs(points: np.ndarray) -> np.ndarray | None:
    """Rows i and j, with i < j and j rising, of the pairs that may be the closest one.

    Each point meets those in its own and the adjacent cells of a grid. Returns None if the
    points are too crowded or too sparse for that grid.
    """
    n, side = len(points), 10**COARSE_PLACES
    width = int(side * 1.2 / (sqrt(n) - 0.5))  # a little over the best m of n points
    stride = side // width + 2
    cells = (points // width) @ (stride, 1)
    if np.bincount(cells).max() > MOST_IN_A_CELL:
        return None
    order = np.argsort(cells)
    cells, (x, y) = cells[order], points[order].T
    # In this order a point's later neighbours form two runs: in its column and in the next.
    starts = np.concatenate([np.arange(1, n + 1), np.searchsorted(cells, cells + stride - 1)])
    ends = np.searchsorted(cells, np.concatenate([cells + 1, cells + stride + 1]), side="right")
    counts = ends - starts
    first = np.repeat(np.tile(np.arange(n), 2), counts)
    second = np.arange(len(first)) + np.repeat(ends - np.cumsum(counts), counts)
    dx, dy = (x[first] - x[second]).astype(float), (y[first] - y[second]).astype(float)
    distances = np.sqrt(dx * dx + dy * dy)
    reach = distances.min(initial=width) * (1 + RELATIVE_ERROR) + ABSOLUTE_ERROR
    if reach > 0.999 * width:  # a pair in cells further apart might be as close
        return None
    near = distances <= reach
    pairs = np.sort([order[first[near]], order[second[near]]], axis=0)
    return pairs[:, np.argsort(pairs[1])]


def closest_offsets(grid: list[tuple[int, int]], side: int) -> list[tuple[int, int]]:
    """Offsets of a set of pairs that holds the closest one.

    Each point meets those in the nine cells around it. A cell is at least as wide as the least
    distance so far, and the cells shrink with it, so that a cell holds a bounded number of points.
    """
    width = 2 * side // isqrt(len(grid) - 1) + 1  # by pigeonhole, some pair is closer than this
    least = width * width
    offsets: list[tuple[int, int]] = []
    cells: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for count, (x, y) in enumerate(grid):
        column, row = x // width, y // width
        for i in (column - 1, column, column + 1):
            for j in (row - 1, row, row + 1):
                for u, v in cells.get((i, j), ()):
                    square = (x - u) ** 2 + (y - v) ** 2
                    if square < least:
                        least = square
                        offsets.append((x - u, y - v))
        if least == 0:
            break
        cells[column, row].append((x, y))
        if 4 * least < width * width and width > 1:
            width = isqrt(int(least)) + 1
            cells.clear()
            for u, v in grid[: count + 1]:
                cells[u // width, v // width].append((u, v))
    return offsets
