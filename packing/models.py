"""The problem as four mathematical programs (Szabó and Specht, §2.1), to hand to a solver.

All four share their variables: z = (x₁, y₁, …, xₙ, yₙ) is `points.ravel()`, and v = (t, z) puts
the claimed distance t in front. Pairs come in the order (1, 2), (1, 3), …, (n − 1, n).
"""

from itertools import combinations
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.spatial.distance import pdist

from ..plumbing.errors import InputError
from .problem import check_size

__all__ = [
    "bounds",
    "dc_g",
    "dc_h",
    "distance_constraints",
    "max_min",
    "objective",
    "quadratic_constraints",
    "quadratic_matrices",
]

Vector = NDArray[np.float64]


def objective(v: ArrayLike) -> float:
    """−t, which models (a) and (d) minimise."""
    return -_claim_and_points(v)[0]


def bounds(n: int) -> list[tuple[float, float]]:
    """The range of each entry of v. Those of z are all but the first."""
    return [(0.0, sqrt(2))] + [(0.0, 1.0)] * (2 * check_size(n))


def distance_constraints(v: ArrayLike) -> Vector:
    """Model (a): each pair's distance less t, to be kept ≥ 0.

    The paper prints a minus between the squares under the root. It is a plus.
    """
    t, points = _claim_and_points(v)
    return pdist(points) - t


def max_min(z: ArrayLike) -> float:
    """Model (b): the least distance m, to be maximised."""
    return float(pdist(_points(z)).min())


def dc_g(z: ArrayLike) -> float:
    """Model (c): the convex g, where g − h = m² is to be maximised."""
    return 2 * float(np.square(_points(z)).sum())


def dc_h(z: ArrayLike) -> float:
    """Model (c): the convex h, a maximum over the pairs of sums of squares."""
    points = _points(z)
    i, k = np.triu_indices(len(points), 1)
    squares = np.square(points).sum(axis=1)
    others = squares.sum() - squares[i] - squares[k]
    return float((2 * others + np.square(points[i] + points[k]).sum(axis=1)).max())


def quadratic_constraints(v: ArrayLike) -> Vector:
    """Model (d): each pair's vᵀQv, which is t² less its squared distance, to be kept ≤ 0."""
    t, points = _claim_and_points(v)
    return t * t - pdist(points, "sqeuclidean")


def quadratic_matrices(n: int) -> list[coo_array]:
    """Model (d): each pair's Q, sparse and symmetric, of order 2n + 1.

    Q is 1 at t's place on the diagonal, −1 at those of the pair's four coordinates, and 1 where
    their two x or their two y meet. The paper prints these last four cases under "i = j".
    """
    order = 2 * check_size(n) + 1
    values = [1.0, -1.0, -1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0]
    matrices = []
    for a, b in combinations(range(1, order, 2), 2):  # the places of the two x
        rows = [0, a, b, a + 1, b + 1, a, b, a + 1, b + 1]
        columns = [0, a, b, a + 1, b + 1, b, a, b + 1, a + 1]
        matrices.append(coo_array((values, (rows, columns)), shape=(order, order)))
    return matrices


def _points(z: ArrayLike) -> Vector:
    z = np.asarray(z, dtype=np.float64)
    if z.size < 4 or z.size % 2 or z.shape[1:] not in ((), (2,)):
        raise InputError(f"z must hold x and y of two or more points, but has shape {z.shape}")
    return z.reshape(-1, 2)


def _claim_and_points(v: ArrayLike) -> tuple[float, Vector]:
    v = np.asarray(v, dtype=np.float64)
    if v.ndim != 1 or v.size < 5 or v.size % 2 == 0:
        raise InputError(f"v must hold t, then x and y of two or more points, not shape {v.shape}")
    return float(v[0]), v[1:].reshape(-1, 2)
