"""The sizes n that packfarm takes."""

import operator

from .errors import InputError

MIN_N = 2
MAX_N = 10_000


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
