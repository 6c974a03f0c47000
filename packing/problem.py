"""The problem: n points in the unit square, with the largest smallest distance m."""

import numpy as np
from numpy.typing import NDArray

from .sizes import MAX_N as MAX_N
from .sizes import MIN_N as MIN_N
from .sizes import check_size as check_size

Points = NDArray[np.float64]  # shape (n, 2), in the unit square

ROW_HEIGHT: float = 3**0.5 / 2  # of a hexagonal lattice, in diameters

# Differences in m. The polish is good to about 1e-15.
SAME_M = 1e-12  # two packings that differ by less count as the same one
ROUNDING = 1e-13  # double precision cannot tell a smaller gain from rounding


def least_distance(points: Points) -> float:
    """The m of these points in double precision, which proves nothing."""
    from scipy.spatial import KDTree, distance  # slow to load

    if len(points) <= 400:  # where all pairs are the faster way
        return float(distance.pdist(points, "sqeuclidean").min() ** 0.5)
    return float(KDTree(points).query(points, k=2)[0][:, 1].min())
