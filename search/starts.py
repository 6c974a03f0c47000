"""Starting arrangements. They have about n points; the caller adds or drops the difference."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ..packing.problem import ROW_HEIGHT, Points
from .kernels.geometry import nominal_side

TRIES = 200  # to draw a shape with about n sites; the last one serves if none has

# How far each start's rows, and circles in two rows, may differ from those of a perfect lattice.
# Each range is as wide as still gave good packings; a wider one only wastes tries.
HEXAGONAL_ROWS = (-1.3, 1.3)
HEXAGONAL_COLUMNS = (-0.6, 1.1)
LAYERED_ROWS = (-1.3, 1.0)
LAYERED_PAIR = (-1, 2)
LAYERS_DIFFER = 2.5
SHORTENED_ROWS = (-1.2, 0.9)
SHORTENED_PAIR = (-0.5, 1.5)
CORNERED_ROWS = (-1.2, 0.6)  # both are lowered by what the strips take
CORNERED_PAIR = (-1.5, 0.5)
BORDERED_ROWS = (-1, 0.6)
BORDERED_PAIR = (-2, 0.4)
BORDER_PAIR = (-1.5, 2)

# Circles that a start may lack, in rows. They are pressed into its holes.
CORNERED_LACK = (0.45, 0.9, 0.9, 1.8)
BORDERED_LACK = 0.35
TWINNED_LACK = 0.4

SHIFTED_ODDS = 0.2  # that the first row is an indented one
WALL_ODDS = 0.6  # that a line of vacancies is a wall
LINE_BLUR = 0.6  # that line's width in diameters
THIN_LOOSENESS = 0.3  # share of a row that two rows of a thin layer may lack
LEAN_ODDS = 0.2  # that a block leans, so that a strip beside it becomes two wedges
LEAST_BLOCK = 0.3  # a block's width in sides
BORDER_GAP = 0.9  # its gap to the border, in diameters
SQUARE_CORNER = 0.45  # the most sides that the square-packed corner of twins takes
TWIN_GAP = 0.4  # diameters, at the boundary
TWIN_STRAIN = 0.1  # diameters, of the side
TWIN_OVERHANG = 0.25  # diameters, at the walls
TILT_STRETCH = (0.97, 1.03)
CUT_REACH = 0.75  # sides, in rows and columns from the middle: enough for a square turned by 15°

# By how many diameters a cropped lattice's rows rise, and are longer, from wall to wall. Above
# n = 400, a lattice that is turned further almost never comes near the best start.
CROP_RISE = 0.4
CROP_STRETCH = (-0.3, 1.0, 2.7)  # the least, the likeliest and the most

Option = TypeVar("Option")


def pick(options: Sequence[Option], rng: np.random.Generator, bias: float = 1) -> Option:
    """One at random. A bias above 1 favours the first."""
    return options[int(len(options) * rng.random() ** bias)]


def surplus(n: int) -> int:
    """The most sites that a lattice may have beyond n."""
    return max(3, n // 28)


def _draw_rows(side: float, spread: tuple[float, float], rng: np.random.Generator) -> int:
    return max(2, round(side / ROW_HEIGHT + 1 + rng.uniform(*spread)))


def _rows(band: np.ndarray) -> Points:
    """Evenly spaced rows. `band` (3, rows) has their counts and their two insets, in spacings."""
    counts, left, right = band[0].astype(int), band[1], band[2]
    row = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    points = np.empty((len(row), 2))
    points[:, 0] = (place + left[row]) / np.maximum(counts - 1 + left + right, 1)[row]
    points[:, 1] = row / max(1, len(counts) - 1)
    return points


def _band(rows: int, columns: int, alternate: bool, phase: int) -> np.ndarray:
    """Counts and insets of hexagonal rows: every other one short, or all alike and offset."""
    odd = (np.arange(rows) + phase) % 2
    return np.array([columns - odd * alternate, odd / 2, (odd if alternate else 1 - odd) / 2])


def _any_band(rows: int, two_rows: int, rng: np.random.Generator) -> np.ndarray:
    """A band in either phase, with `two_rows` circles in every two rows."""
    return _band(rows, (two_rows + 1) // 2, two_rows % 2 == 1, int(rng.random() < 0.5))


def hexagonal(n: int, rng: np.random.Generator) -> Points:
    """A hexagonal lattice, stretched to fill the square."""
    side = nominal_side(n)
    for _ in range(TRIES):
        rows = _draw_rows(side, HEXAGONAL_ROWS, rng)
        columns = max(2, round(n / rows + rng.uniform(*HEXAGONAL_COLUMNS)))
        alternate, phase = rng.random() < 0.5, int(rng.random() < SHIFTED_ODDS)
        if -2 <= rows * columns - alternate * ((rows + phase) // 2) - n <= surplus(n):
            break
    return _rows(_band(rows, columns, alternate, phase))


def lined(n: int, rng: np.random.Generator) -> Points:
    """A hexagonal lattice whose vacancies lie along a line, most often a wall."""
    points = hexagonal(n, rng)
    angle, through = rng.integers(6) * math.pi / 6, rng.random(2)
    if rng.random() < WALL_ODDS:
        angle, through = rng.integers(2) * math.pi / 2, through.round()
    distance = np.abs((points - through) @ [math.cos(angle), math.sin(angle)])
    blurred = distance * nominal_side(n) + LINE_BLUR * rng.random(len(points))
    return points[blurred.argsort()[-n:]]


def layered(n: int, rng: np.random.Generator) -> Points:
    """Two hexagonal bands, one above the other, whose rows differ in length or in phase.

    Half the time the second is only a few rows along the wall, which can be far looser.
    """
    side, thin = nominal_side(n), rng.random() < 0.5
    for _ in range(TRIES):
        rows = _draw_rows(side, LAYERED_ROWS, rng)
        two_rows = max(4, round(2 * n / rows + rng.uniform(*LAYERED_PAIR)))
        second = 1 + int(rng.random() * min(rows - 1, 3 if thin else rows))
        fewer = LAYERS_DIFFER + THIN_LOOSENESS * side * thin
        other = max(3, two_rows + round(rng.uniform(-fewer, LAYERS_DIFFER)))
        if -3 <= ((rows - second) * two_rows + second * other) / 2 - n <= 3:
            break
    bands = [_any_band(rows - second, two_rows, rng), _any_band(second, other, rng)]
    return _rows(np.hstack(bands))


def shortened(n: int, rng: np.random.Generator) -> Points:
    """A hexagonal lattice with one circle fewer in each of a run of rows."""
    side = nominal_side(n)
    for _ in range(TRIES):
        rows = _draw_rows(side, SHORTENED_ROWS, rng)
        two_rows = max(4, round(2 * n / rows + rng.uniform(*SHORTENED_PAIR)))
        if 0 <= rows * two_rows // 2 - n <= rows:
            break
    band = _any_band(rows, two_rows, rng)
    run = min(rows, max(0, int(band[0].sum()) - n))
    first = rng.integers(rows - run + 1)
    band[0, first : first + run] -= 1
    return _rows(band)


def cornered(n: int, rng: np.random.Generator) -> Points:
    """A close-packed block in one corner. The missing circles will fill the strips beside it."""
    side, missing = nominal_side(n), pick(CORNERED_LACK, rng)
    pair = (CORNERED_PAIR[0] + CORNERED_ROWS[0] * missing, CORNERED_PAIR[1])
    for _ in range(TRIES):
        rows = _draw_rows(side, (CORNERED_ROWS[0] - missing / 2, CORNERED_ROWS[1]), rng)
        two_rows = max(3, int(2 * side + 1 + rng.uniform(*pair)))
        if 0 <= n - rows * two_rows / 2 <= side * missing:
            break
    size = np.minimum(1, np.array([(two_rows - 1) / 2, (rows - 1) * ROW_HEIGHT]) / side)
    points = _rows(_any_band(rows, two_rows, rng)) * size
    if rng.random() < LEAN_ODDS:
        axis = rng.integers(2)
        points[:, axis] += (1 - size[axis]) * points[:, 1 - axis]
    return points


def bordered(n: int, rng: np.random.Generator) -> Points:
    """A hexagonal block, and along one wall a few rows that run across its own."""
    side = nominal_side(n)
    for _ in range(TRIES):
        rows = _draw_rows(side, BORDERED_ROWS, rng)
        across = 1 + int(rng.random() * min(3, side / 3))
        depth = (across - 1) * ROW_HEIGHT
        two_rows = max(3, round(2 * (side - depth) + rng.uniform(*BORDERED_PAIR)))
        other = max(3, round(2 * side + rng.uniform(*BORDER_PAIR)))
        if -BORDERED_LACK * side - 1 <= (rows * two_rows + across * other) / 2 - n <= 1:
            break
    width = max(LEAST_BLOCK, 1 - (depth + BORDER_GAP) / side)
    block = _rows(_any_band(rows, two_rows, rng)) * [width, 1]
    border = _rows(_any_band(across, other, rng))[:, ::-1] * [-depth / side, 1] + [1, 0]
    return np.vstack([block, border])


def twinned(n: int, rng: np.random.Generator) -> Points:
    """Two hexagonal grains at right angles, grown from the sides of a square-packed corner."""
    side = nominal_side(n)
    row, column = np.mgrid[1 : int(side / ROW_HEIGHT) + 2, : int(side) + 2].reshape(2, -1)
    grain = np.column_stack([column + row % 2 / 2, row * ROW_HEIGHT])
    for _ in range(10):  # each try builds the whole arrangement
        width, height = rng.integers(int(SQUARE_CORNER * side) + 1, size=2)
        angle, reach = rng.uniform(0, math.pi / 2), side + rng.uniform(-TWIN_STRAIN, TWIN_STRAIN)
        above, beside = np.add(grain, (0, height)), np.add(grain[:, ::-1], (width, 0))
        normal = np.array([-math.sin(angle), math.cos(angle)])  # of the boundary between them
        boundary = normal @ (width, height)
        corner = np.indices((width + 1, height + 1)).reshape(2, -1).T
        above = above[above @ normal > boundary + TWIN_GAP]
        points = np.vstack([corner, above, beside[beside @ normal < boundary - TWIN_GAP]])
        points = points[(points < reach + TWIN_OVERHANG).all(axis=1)]
        if -TWINNED_LACK * side <= len(points) - n <= 1:
            break
    return np.minimum(points / reach, 1)


def tilted(n: int, rng: np.random.Generator) -> Points:
    """A hexagonal lattice, turned by up to 15°."""
    return _cut_out(n, math.pi / 12 * rng.random() ** 3, rng.uniform(*TILT_STRETCH), rng)


def cropped(n: int, rng: np.random.Generator) -> Points:
    """A stretched hexagonal lattice, turned so little that a wall cuts only its outer row short."""
    side = nominal_side(n)
    rise, stretch = CROP_RISE * rng.random() ** 2, rng.triangular(*CROP_STRETCH)
    return _cut_out(n, rise / side, 1 + stretch / side, rng)


def _cut_out(n: int, angle: float, stretch: float, rng: np.random.Generator) -> Points:
    """The n sites that are nearest the middle of the square, of a lattice at a random offset."""
    reach = int(CUT_REACH * nominal_side(n)) + 4
    row, column = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    sites = column + row % 2 / 2 + rng.random() + 1j * ROW_HEIGHT * (row + 2 * rng.random())
    sites = sites * np.exp(1j * angle)
    points = np.column_stack([sites.real * stretch, sites.imag])
    distance = np.abs(points).max(axis=1)
    inside = distance.argpartition(n)[:n]
    return np.clip(points[inside] / (2 * distance[inside].max() - 0.5) + 0.5, 0, 1)


def square(n: int, rng: np.random.Generator) -> Points:
    """A square lattice with at least n sites."""
    columns = max(2, math.isqrt(n - 1) + 1)
    rows = max(2, -(-n // columns))
    return _rows(np.outer([columns, 0, 0], np.ones(rows)))


def lattice(n: int, rng: np.random.Generator) -> Points:
    """Mostly hexagonal. A square lattice is the looser one, and can compete only at small n."""
    if rng.random() < 5 / (n + 20):
        return square(n, rng)
    return pick((hexagonal, lined, shortened), rng)(n, rng)


def scattered(n: int, rng: np.random.Generator) -> Points:
    return rng.random((n, 2))


def any_start(n: int, rng: np.random.Generator) -> Points:
    """Random points, or any of the lattices."""
    kinds = (scattered, lattice, layered, twinned, *(cornered, bordered, tilted) * 2)
    return pick(kinds, rng)(n, rng)
