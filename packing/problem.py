"""The problem: n points in the unit square, with the largest smallest distance m."""

import operator

import numpy as np
from numpy.typing import NDArray

from ..plumbing.errors import InputError

Points = NDArray[np.float64]  # shape (n, 2), in the unit square

MIN_N = 2
MAX_N = 10_000

# Differences in m. The polish is good to about 1e-15.
SAME_M = 1e-12  # two packings that differ by less count as the same one
ROUNDING = 1e-13  # double precision cannot tell a smaller gain from rounding


def check_size(n: int) -> int:
    """Return n as a plain int, or raise InputError if it is no size in range."""
    try:
        n = operator.index(n)
    except TypeError:
        raise InputError(f"n must be a whole number, not {n!r}") from None
    if n < MIN_N:
        raise InputError(f"n = {n} is too small: a distance needs two points, so use n >= {MIN_N}")
    if n > MAX_N:
        raise InputError(f"n = {n} is over the limit: use n <= {MAX_N:,}")
    return n


def least_distance(points: Points) -> float:
    """The m of these points in double precision, which proves nothing."""
    from scipy.spatial import KDTree, distance  # slow to load

    if len(points) <= 400:  # where all pairs are the faster way
        return float(distance.pdist(points, "sqeuclidean").min() ** 0.5)
    return float(KDTree(points).query(points, k=2)[0][:, 1].min())
