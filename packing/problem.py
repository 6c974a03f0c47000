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
