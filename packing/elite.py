"""A small pool of good packings of one n that differ from each other."""

from collections.abc import Iterable

from .job import Find

POOL_SIZE = 12

# Packings whose m differ by less than this share of m are taken for variants of one pattern.
NICHE = 2e-5


def merge(pool: Iterable[Find], newcomers: Iterable[Find], size: int = POOL_SIZE) -> list[Find]:
    """The best of each niche, best first. The members are the given objects; the pool wins ties."""
    kept: list[Find] = []
    for find in sorted([*pool, *newcomers], key=lambda find: -round(find.m, 13)):
        if not kept or find.m < kept[-1].m * (1 - NICHE):
            kept.append(find)
    return kept[:size]
