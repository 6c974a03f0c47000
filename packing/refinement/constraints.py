"""Points in long binary fixed point, and the constraints that keep them apart and in the square."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from ..problem import Points
from ..proof.certificate import Certificate, integer_grid

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Integers = NDArray[np.object_]  # Python's, of any length

_truncate = np.frompyfunc(int, 1, 1)


def to_floats(values: Integers, exponent: int) -> Vector:
    """values * 2**exponent. Results under 1e-180 may be flushed, and those over 1e120 capped."""
    spare = max(0, -exponent - 600)
    values = values >> spare if spare else values
    try:
        floats = values.astype(np.float64)
    except OverflowError:  # seldom, and capping integers is slow
        floats = np.minimum(values, 1 << 1000).astype(np.float64)
    return np.ldexp(np.minimum(floats, 2.0**1000), exponent + spare)


def to_integers(values: Vector, exponent: int) -> Integers:
    """values * 2**exponent, cut to integers."""
    spare = max(0, exponent - 600)
    whole = np.asarray(_truncate(np.ldexp(values, exponent - spare)))
    return whole << spare if spare else whole


@dataclass(frozen=True)
class Grid:
    """Points in the unit square, in units of 2**-bits."""

    coordinates: Integers  # shape (n, 2)
    bits: int

    @classmethod
    def of(cls, certificate: Certificate, bits: int) -> "Grid":
        places, decimal = integer_grid(certificate.points)
        return cls((np.array(decimal, dtype=object) << bits) // 10**places, bits)

    def __len__(self) -> int:
        return len(self.coordinates)

    @cached_property
    def points(self) -> Points:
        return to_floats(self.coordinates, -self.bits)


@dataclass(frozen=True)
class Constraints:
    """Pairs to keep apart, and walls to keep inside. Arrays over them have the pairs first."""

    pairs: Indices  # rows (i, j) with i < j
    walls: Indices  # rows (point, axis, side): that coordinate is at least 0, or at most 1

    @classmethod
    def near(cls, points: Points, m: float, reach: float) -> "Constraints":
        """The pairs nearer than m + reach, and the walls nearer than reach."""
        pairs = cKDTree(points).query_pairs(m + reach, output_type="ndarray")
        return cls(pairs, np.argwhere(np.stack([points, 1 - points], axis=2) < reach))

    def __len__(self) -> int:
        return len(self.pairs) + len(self.walls)

    def __getitem__(self, keep: Mask) -> "Constraints":
        count = len(self.pairs)
        return Constraints(self.pairs[keep[:count]], self.walls[keep[count:]])

    @cached_property
    def ends(self) -> Indices:
        """The two points of each constraint. That of a wall is given twice."""
        return np.concatenate([self.pairs, self.walls[:, [0, 0]]])

    def touched(self, n: int) -> Mask:
        """Which of the n points take part in a constraint."""
        return np.bincount(self.ends.ravel(), minlength=n) > 0

    def offsets(self, coordinates: Integers) -> Integers:
        """From each pair's second point to its first."""
        return coordinates[self.pairs[:, 0]] - coordinates[self.pairs[:, 1]]

    def wall_gaps(self, coordinates: Integers, side: int) -> Integers:
        """The distances from the walls of the square [0, side]²."""
        gaps = coordinates[self.walls[:, 0], self.walls[:, 1]]
        far = self.walls[:, 2] == 1
        gaps[far] = side - gaps[far]
        return gaps

    def normals(self, grid: Grid, length: int) -> Integers:
        """The way each pushes its first point: a pair's offset, or `length` away from a wall."""
        _, axis, side = self.walls.T
        inwards = np.eye(2, dtype=np.intp)[axis] * (1 - 2 * side)[:, None]
        return np.concatenate([self.offsets(grid.coordinates), inwards.astype(object) * length])

    def forces(self, grid: Grid, stress: Integers, length: int) -> Integers:
        """The sum of stress times `normals` on each point, shape (n, 2)."""
        pushes = self.normals(grid, length) * stress[:, None]
        total = np.zeros((len(grid), 2), dtype=object)
        np.add.at(total, self.ends[:, 0], pushes)
        np.subtract.at(total, self.pairs[:, 1], pushes[: len(self.pairs)])
        return total

    def bottom_up(self, grid: Grid) -> Indices:
        """The points that take part, in an order in which neighbours are near each other."""
        touched = np.flatnonzero(self.touched(len(grid)))
        return touched[np.argsort(grid.points[touched, 1], kind="stable")]

    def jacobian(self, grid: Grid, length: int) -> sparse.csr_array:
        """A row of `normals` / length for each, correctly rounded. Columns go by `bottom_up`."""
        order, number = self.bottom_up(grid), np.zeros(len(grid), dtype=np.intp)
        number[order] = np.arange(len(order))
        normals = (self.normals(grid, length) / length).astype(np.float64)
        is_pair = np.arange(len(self)) < len(self.pairs)
        values = np.column_stack([normals, -normals * is_pair[:, None]])
        columns = np.repeat(2 * number[self.ends], 2, axis=1) + np.array([0, 1, 0, 1])
        entries = (values.ravel(), (np.repeat(np.arange(len(self)), 4), columns.ravel()))
        return sparse.csr_array(entries, shape=(len(self), 2 * len(order)))

    def keys(self, n: int) -> Indices:
        """A number for each constraint on n points, which is the same in any list."""
        walls = self.walls @ np.array([4, 2, 1])
        return np.concatenate([self.pairs @ np.array([n, 1]), n * n + walls])


def squared_lengths(offsets: Integers) -> Integers:
    x, y = offsets.T
    return x * x + y * y
