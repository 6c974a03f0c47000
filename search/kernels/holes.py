"""Where a packing has room for another circle. Lengths are in diameters."""

from typing import NamedTuple

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import bare_kernel, kernel
from .geometry import nominal_side
from .rng import below, uniform
from .simd import WIDE, load_wide, store

PIXEL = 0.2  # at most
MARGIN = WIDE // 2  # pixels around the square, so that a circle's stamp always fits
STAMP_ROWS = 6  # pixels above and below a centre that its stamp covers

# Distances from a hole to the nearest centre. The gaps of a hexagonal lattice have 0.58.
LEAST_HOLE = 0.62
LARGEST_HOLE = 1.3
USELESS_HOLE = 0.55  # a hole is drawn with the square of what it has beyond this

# One look for holes serves this share of the missing circles, if they land this far apart.
FILLED_A_LOOK = 0.6
APART = 1.7

_RAMP = np.arange(WIDE, dtype=np.float32)


class Holes(NamedTuple):
    """The peaks of the distance to the nearest centre."""

    raster: np.ndarray  # (pixels, pixels) the square of that distance, in pixels
    centres: np.ndarray  # (room, 2)
    odds: np.ndarray  # (room,) a running sum
    found: np.ndarray  # (1,) how many there are; never 0


def new_holes(n: int) -> Holes:
    pixels, room = int(nominal_side(n) / PIXEL) + 2 + 2 * MARGIN, 2 * n + 8
    raster = np.zeros((pixels, pixels), np.float32)
    return Holes(raster, np.zeros((room, 2)), np.zeros(room), np.zeros(1, np.int64))


@bare_kernel
def find_holes(holes: Holes, x: np.ndarray, y: np.ndarray, wall: float) -> None:
    """Find the holes between the centres in [-wall, wall]², whose `x` and `y` have shape (n,)."""
    raster, side = holes.raster, len(holes.raster)
    last = side - 1 - MARGIN
    pixel = 2 * wall / (last - MARGIN)
    for row in range(side):
        for column in range(side):
            raster[row, column] = 0.0
        if MARGIN <= row <= last:
            for column in range(MARGIN, last + 1):
                raster[row, column] = (LARGEST_HOLE / pixel) ** 2
    for i in range(len(x)):
        u = min(max(x[i] + wall, 0.0), 2 * wall) / pixel + MARGIN
        v = min(max(y[i] + wall, 0.0), 2 * wall) / pixel + MARGIN
        left = int(u) - MARGIN + 1
        dx = load_wide(_RAMP, 0) + (left - u)
        for row in range(int(v) + 1 - STAMP_ROWS, int(v) + 1 + STAMP_ROWS):
            at = row * side + left
            store(raster, at, min(load_wide(raster, at), dx * dx + (row - v) ** 2))
    count, odds, floor = 0, 0.0, (LEAST_HOLE / pixel) ** 2
    while count == 0:
        for row in range(MARGIN, last + 1):
            for column in range(MARGIN, last + 1):
                value = raster[row, column]
                if value < floor or count == len(holes.odds):
                    continue
                around = max(raster[row - 1, column], raster[row + 1, column])
                for near in range(row - 1, row + 2):
                    around = max(around, raster[near, column - 1], raster[near, column + 1])
                if value >= around:
                    odds += (np.sqrt(value) * pixel - USELESS_HOLE) ** 2
                    holes.centres[count, 0] = (column - MARGIN) * pixel - wall
                    holes.centres[count, 1] = (row - MARGIN) * pixel - wall
                    holes.odds[count] = odds
                    count += 1
        floor = 0.0
    holes.found[0] = count


@bare_kernel
def draw_hole(holes: Holes, rng: np.ndarray) -> tuple[float, float]:
    """The centre of a random hole, a large one more likely."""
    last = holes.found[0] - 1
    hole = np.searchsorted(holes.odds[:last], uniform(rng) * holes.odds[last])
    return holes.centres[hole, 0], holes.centres[hole, 1]


@kernel
def fit(points: Points, n: int, side: float, holes: Holes, rng: np.ndarray) -> Points:
    """Drop points at random, or add them in holes, until they have the shape (n, 2)."""
    count = len(points)
    fitted = np.empty((max(n, count), 2))
    x, y = np.empty(len(fitted)), np.empty(len(fitted))
    for i in range(count):
        x[i], y[i] = (points[i, 0] - 0.5) * side, (points[i, 1] - 0.5) * side
    while count > n:
        count -= 1
        i = below(rng, count + 1)
        x[i], y[i] = x[count], y[count]
    while count < n:
        find_holes(holes, x[:count], y[:count], side / 2)
        first = count
        for _ in range(1 + int(FILLED_A_LOOK * (n - count - 1))):
            u, v = draw_hole(holes, rng)
            if np.all((x[first:count] - u) ** 2 + (y[first:count] - v) ** 2 > APART**2):
                x[count], y[count] = u, v
                count += 1
    for i in range(n):
        fitted[i, 0], fitted[i, 1] = x[i] / side + 0.5, y[i] / side + 0.5
    return fitted[:n]
