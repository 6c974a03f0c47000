"""The problem: n points in the unit square, with the largest smallest distance m."""

import operator
import re

import numpy as np
from numpy.typing import NDArray

from ..plumbing.errors import InputError

Points = NDArray[np.float64]  # shape (n, 2), in the unit square

MIN_N = 2
MAX_N = 10_000

# Differences in m. The polish is good to about 1e-15.
SAME_M = 1e-12  # two packings that differ by less count as the same one
ROUNDING = 1e-13  # double precision cannot tell a smaller gain from rounding

_SPAN = re.compile(r"(\d{1,12})(?:\s*-\s*(\d{1,12}))?", re.ASCII)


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


def parse_size(text: str) -> int:
    """One n."""
    if not re.fullmatch(r"\d{1,12}", text.strip(), re.ASCII):
        raise InputError(f"{text!r} is not a size: give a whole number such as 47")
    return check_size(int(text))


def parse_sizes(text: str) -> list[int]:
    """`47`, `2-200` or `47,61,100-120`, as sorted distinct sizes."""
    sizes: set[int] = set()
    for part in text.split(","):
        span = _SPAN.fullmatch(part.strip())
        if not span:
            raise InputError(f"{text!r} is not a range: write it like 47, 2-200 or 47,61,100-120")
        first, last = check_size(int(span[1])), check_size(int(span[2] or span[1]))
        if first > last:
            raise InputError(f"the range {first}-{last} runs backwards: write {last}-{first}")
        sizes.update(range(first, last + 1))
    return sorted(sizes)


def least_distance(points: Points) -> float:
    """The m of these points in double precision, which proves nothing."""
    from scipy.spatial import KDTree, distance  # slow to load

    if len(points) <= 400:  # where all pairs are the faster way
        return float(distance.pdist(points, "sqeuclidean").min() ** 0.5)
    return float(KDTree(points).query(points, k=2)[0][:, 1].min())
