"""The nearest neighbour of a moving point, for the methods that move one point at a time.

The square is cut into level bands, and each lists its points side by side for a vector scan.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import bare_inline, bare_kernel
from ..kernels.simd import WIDTH, least, load

FAR = 1e3  # the coordinate of an unused slot
LEAST_POINTS = 32  # in a band, on average: a shorter scan is no quicker


class Bands(NamedTuple):
    """The points, and a copy of their coordinates that is sorted into the bands."""

    points: Points
    x: np.ndarray  # (bands, room)
    y: np.ndarray
    owners: np.ndarray  # (bands, room) the point in each slot
    counts: np.ndarray  # (bands,)
    slots: np.ndarray  # (n,)


def new_bands(points: Points) -> Bands:
    """Bands that hold `points`, and move them in place."""
    n = len(points)
    shape = (max(1, min(n // LEAST_POINTS, isqrt(n) // 2)), n + WIDTH)
    x, y, owners = np.full(shape, FAR), np.full(shape, FAR), np.zeros(shape, np.int64)
    bands = Bands(points, x, y, owners, np.zeros(shape[0], np.int64), np.zeros(n, np.int64))
    _place_all(bands)
    return bands


def scan_work(bands: Bands) -> float:
    """The counted work of one `nearest`."""
    return 5e-9 + 3e-10 * len(bands.points) / len(bands.counts)


@bare_kernel
def _place_all(bands: Bands) -> None:
    for i in range(len(bands.points)):
        place(bands, i, bands.points[i, 0], bands.points[i, 1])


@bare_inline
def _band(bands: Bands, y: float) -> int:
    return min(int(y * len(bands.counts)), len(bands.counts) - 1)


@bare_inline
def inside(coordinate: float) -> float:
    return min(max(coordinate, 0.0), 1.0)


@bare_inline
def lift(bands: Bands, i: int) -> tuple[float, float]:
    """Take point i out, until it is placed again. Gives where it was."""
    band, slot = _band(bands, bands.points[i, 1]), bands.slots[i]
    bands.counts[band] -= 1
    last = bands.counts[band]
    bands.x[band, slot], bands.y[band, slot] = bands.x[band, last], bands.y[band, last]
    bands.owners[band, slot] = bands.owners[band, last]
    bands.slots[bands.owners[band, slot]] = slot
    bands.x[band, last] = FAR
    return bands.points[i, 0], bands.points[i, 1]


@bare_inline
def place(bands: Bands, i: int, x: float, y: float) -> None:
    band = _band(bands, y)
    slot = bands.slots[i] = bands.counts[band]
    bands.counts[band] += 1
    bands.x[band, slot], bands.y[band, slot], bands.owners[band, slot] = x, y, i
    bands.points[i, 0], bands.points[i, 1] = x, y


@bare_inline
def _scan(bands: Bands, band: int, x: float, y: float) -> float:
    xs, ys = bands.x[band], bands.y[band]
    dx, dy = x - load(xs, 0), y - load(ys, 0)
    squares = dx * dx + dy * dy
    for slot in range(WIDTH, bands.counts[band], WIDTH):
        dx, dy = x - load(xs, slot), y - load(ys, slot)
        squares = min(squares, dx * dx + dy * dy)
    return least(squares)


@bare_inline
def nearest(bands: Bands, x: float, y: float) -> float:
    """The squared distance from (x, y) to the nearest point that is not lifted."""
    count, own = len(bands.counts), _band(bands, y)
    square = _scan(bands, own, x, y)
    below, above = own, own + 1
    while below > 0 and (y * count - below) ** 2 < square * count**2:
        below -= 1
        square = min(square, _scan(bands, below, x, y))
    while above < count and (y * count - above) ** 2 < square * count**2:
        square = min(square, _scan(bands, above, x, y))
        above += 1
    return square
