"""Sizes and ranges of them. Importing this does not load numpy."""

import operator
import re

from ..plumbing.errors import InputError

MIN_N = 2
MAX_N = 10_000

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
