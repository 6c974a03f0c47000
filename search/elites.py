"""A small pool of good packings of one n that differ from each other."""

from collections.abc import Iterable

from .job import Candidate

POOL_SIZE = 12

# Packings whose m differ by less than this share of m are taken for variants of one pattern.
VARIANT = 2e-5


def merge(
    pool: Iterable[Candidate], newcomers: Iterable[Candidate], size: int = POOL_SIZE
) -> list[Candidate]:
    """The best of each pattern, best first. They are the given objects; the pool wins ties."""
    kept: list[Candidate] = []
    for candidate in sorted([*pool, *newcomers], key=lambda candidate: -round(candidate.m, 13)):
        if not kept or candidate.m < kept[-1].m * (1 - VARIANT):
            kept.append(candidate)
    return kept[:size]
