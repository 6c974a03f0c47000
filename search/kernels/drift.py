"""The move that carries a packing's defects along its lattice. Lengths are in diameters.

A lattice is its own image under a shift by one of its vectors, and under a mirroring in one of its
axes. So if each circle steps to the nearest circle of that image, the grains stay, and only the
slips between them move: several at once, with the corners at which they meet.
"""

from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel
from .geometry import nominal_side
from .rng import below, between, uniform
from .slips import HALF_ROW, draw_neighbours

CELL = 0.65  # so small that it holds one centre
RIM = 4  # cells around the square

TRIES = 8  # to draw a drift that moves a circle
TOUCHING = (0.9, 1.1)  # the squared distance of two circles that show a vector of the lattice
MOST_SHIFTS = 3  # of that vector
MIRROR_ODDS = 0.15
WHOLE_ODDS = 0.6  # that all circles take part, and not only those on one side of a line
BAND_ODDS = 0.4  # that a second line cuts those to a band
REACH = (0.3, CELL)  # of a circle's step
LEAST_STEP = 0.05


class Cells(NamedTuple):
    """A copy of the centres, and which of them is in each cell of a grid."""

    x: np.ndarray  # (n,)
    y: np.ndarray
    owners: np.ndarray  # (cells, cells) -1 for none


class Image(NamedTuple):
    """A shift, or a mirroring: p goes to p + `by` - 2·(p·normal)·normal."""

    by_x: float
    by_y: float
    normal_x: float
    normal_y: float


def new_cells(n: int) -> Cells:
    cells = int(nominal_side(n) / CELL) + 1 + 2 * RIM
    return Cells(np.zeros(n), np.zeros(n), np.zeros((cells, cells), np.int32))


@bare_inline
def _cell(cells: Cells, coordinate: float) -> int:
    """Its row or column, and never an outermost one."""
    count = len(cells.owners)
    return min(max(int(coordinate / CELL + count / 2), 1), count - 2)


@bare_inline
def _fill(cells: Cells, x: np.ndarray, y: np.ndarray) -> None:
    for row in range(len(cells.owners)):
        for column in range(len(cells.owners)):
            cells.owners[row, column] = -1
    for i in range(len(x)):
        cells.x[i], cells.y[i] = x[i], y[i]
        cells.owners[_cell(cells, y[i]), _cell(cells, x[i])] = i


@bare_inline
def _nearest(cells: Cells, u: float, v: float, reach: float) -> int:
    """The circle that is nearest to (u, v), or -1 if none is within `reach` <= CELL."""
    row, column, nearest, least = _cell(cells, v), _cell(cells, u), -1, reach * reach
    for near_row in range(row - 1, row + 2):
        for near_column in range(column - 1, column + 2):
            i = cells.owners[np.uint64(near_row), np.uint64(near_column)]
            square = (cells.x[i] - u) ** 2 + (cells.y[i] - v) ** 2
            is_nearer = (i >= 0) & (square < least)
            nearest, least = (i if is_nearer else nearest), (square if is_nearer else least)
    return nearest


@bare_inline
def _draw_image(u: float, v: float, dx: float, dy: float, rng: np.ndarray) -> Image:
    """Of a lattice that has a centre at (u, v), and the vector (dx, dy)."""
    if uniform(rng) > MIRROR_ODDS:
        shifts = 1 + int(MOST_SHIFTS * uniform(rng) ** 2)
        return Image(shifts * dx, shifts * dy, 0.0, 0.0)
    angle = np.arctan2(dy, dx) + below(rng, 2) * np.pi / 2
    cos, sin = np.cos(angle), np.sin(angle)
    twice = 2 * (u * cos + v * sin)
    return Image(twice * cos, twice * sin, cos, sin)


@bare_inline
def _step(x: np.ndarray, y: np.ndarray, cells: Cells, image: Image, rng: np.ndarray) -> bool:
    """Move the circles of a random part onto the image. Says whether any went far."""
    through, angle, reach = below(rng, len(x)), below(rng, 12) * np.pi / 6, between(rng, REACH)
    cos, sin, low, high = np.cos(angle), np.sin(angle), -np.inf, np.inf
    if uniform(rng) > WHOLE_ODDS:
        low = cells.x[through] * cos + cells.y[through] * sin - HALF_ROW
        if uniform(rng) < BAND_ODDS:
            high = low + 2 + uniform(rng) * np.sqrt(len(x)) / 2
    longest = 0.0
    for i in range(len(x)):
        u, v = cells.x[i], cells.y[i]
        if low < u * cos + v * sin < high:
            u, v = _mirrored(image, u - image.by_x, v - image.by_y)
            j = _nearest(cells, u, v, reach)
            if j >= 0:
                dx, dy = _mirrored(image, cells.x[j] - u, cells.y[j] - v)
                x[i], y[i] = cells.x[i] + dx, cells.y[i] + dy
                longest = max(longest, dx * dx + dy * dy)
    return longest > LEAST_STEP**2


@bare_inline
def _mirrored(image: Image, u: float, v: float) -> tuple[float, float]:
    twice = 2 * (u * image.normal_x + v * image.normal_y)
    return u - twice * image.normal_x, v - twice * image.normal_y


@bare_kernel
def drift(x: np.ndarray, y: np.ndarray, cells: Cells, rng: np.ndarray) -> None:
    """Make one drift of the centres about the origin, whose `x` and `y` have shape (n,)."""
    _fill(cells, x, y)
    for _ in range(TRIES):
        i, j = draw_neighbours(cells.x, cells.y, rng)
        dx, dy = cells.x[j] - cells.x[i], cells.y[j] - cells.y[i]
        image = _draw_image(cells.x[i], cells.y[i], dx, dy, rng)
        if TOUCHING[0] < dx * dx + dy * dy < TOUCHING[1] and _step(x, y, cells, image, rng):
            return
