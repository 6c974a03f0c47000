"""Pattern classes (Szabó and Specht, §1 and §5): the lattice, if any, that a packing follows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import hypot, isqrt
from typing import Literal

import numpy as np

from ..problem import Points

Kind = Literal["square", "hexagonal", "none"]

# How far a point may lie from its site, in lattice spacings. Below a half, its site is unique.
MAX_SHIFT = 0.25

# Circles slide toward vacancies, so a lattice with any is matched more loosely.
MAX_SLIDE = 1 / 3  # in place of MAX_SHIFT
MAX_ASTRAY = 0.06  # the share of the circles that may then lie anywhere

# A lattice fills the square, so it is stretched: its longer bond over its shorter, at most.
MAX_STRETCH = 1.2

MAX_VACANT = 0.1  # share of the sites

_ON_SITE = 1e-9  # a smaller shift is rounding


@dataclass(frozen=True)
class Family:
    """A lattice that spans the square, and how many of its sites are empty.

    Rows and columns are the lines that hold centres. A hexagonal row uses every other column,
    so 7 rows and 11 columns are rows of 6 and 5 circles in turn.
    """

    kind: Kind
    rows: int = 0
    columns: int = 0
    vacancies: int = 0
    shift: float = field(default=0.0, compare=False)  # of the point farthest off, in spacings

    def __str__(self) -> str:
        if self.kind == "none":
            return "none"
        parts = [
            "square grid" if self.kind == "square" else "hexagonal",
            f"{self.rows} rows and {self.columns} columns",
        ]
        if self.kind == "hexagonal":
            short, odd = divmod(self.columns, 2)
            parts[1] += f" (rows of {short + 1} and {short})" if odd else f" (rows of {short})"
        if self.vacancies:
            parts.append(f"{self.vacancies} {'vacancy' if self.vacancies == 1 else 'vacancies'}")
        if self.shift > _ON_SITE:
            parts.append(f"points up to {100 * self.shift:.2g}% of a spacing off their sites")
        return ", ".join(parts)


def family(points: Points) -> Family:
    """The lattice that the points lie closest to, whatever their order or the square's turn."""
    x, y = np.asarray(points, dtype=np.float64).T
    fits = [*_fits(x, y), *_fits(y, x)]
    return min(fits, key=lambda fit: (fit[0], fit[1].shift))[1] if fits else Family("none")


def _fits(x: np.ndarray, y: np.ndarray) -> Iterator[tuple[int, Family]]:
    """The lattices with level rows that fit, each after its count of points that have no site."""
    n = len(x)
    for rows in range(max(2, isqrt(n) * 4 // 5), isqrt(2 * n) + 2):
        height = 1 / (rows - 1)
        row = np.rint(y / height)
        rise = y - row * height
        # No spacing within MAX_STRETCH is longer than 1.25 heights.
        if np.count_nonzero(np.abs(rise) > 1.25 * MAX_SLIDE * height) > MAX_ASTRAY * n:
            continue
        for kind, columns, first, sites, spacing in _lattices(n, rows):
            stride = 1 if kind == "square" else 2
            start = (row + first) % stride
            column = start + stride * np.rint((x * (columns - 1) - start) / stride)
            shifts = np.hypot(x - column / (columns - 1), rise) / spacing
            most_shift, most_astray = (MAX_SLIDE, MAX_ASTRAY * n) if sites > n else (MAX_SHIFT, 0)
            held = (row * columns + column)[shifts <= most_shift].astype(np.int64)
            astray = n - int(np.count_nonzero(np.bincount(held - held.min(initial=0))))
            if astray <= most_astray:
                yield astray, Family(kind, rows, columns, sites - n, float(shifts.max()))


def _lattices(n: int, rows: int) -> Iterator[tuple[Kind, int, int, int, float]]:
    """Kind, columns, the first row's first column, sites and spacing of those that may hold n."""
    height = 1 / (rows - 1)
    for columns in range(max(2, n // rows), 3 * n // rows + 1):
        width = 1 / (columns - 1)
        crossings = rows * columns
        hexagonal = (2 * width, hypot(width, height))
        shapes: list[tuple[Kind, int, int, tuple[float, float]]] = [
            ("square", 0, crossings, (width, height)),
            ("hexagonal", 0, (crossings + 1) // 2, hexagonal),
            ("hexagonal", 1, crossings // 2, hexagonal),
        ]
        for kind, first, sites, bonds in shapes:
            if 0 <= sites - n <= MAX_VACANT * sites and max(bonds) <= MAX_STRETCH * min(bonds):
                yield kind, columns, first, sites, min(bonds)
