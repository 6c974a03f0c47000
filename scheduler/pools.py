"""The elite pools, read from the database as they are needed."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from cachetools import LRUCache
from sqlalchemy import Connection

from ..db import elites
from ..packing.problem import MAX_N, MIN_N, SAME_M
from ..search.elites import POOL_SIZE, merge
from ..search.job import Candidate

POOL_POINTS = 6_000  # in one pool, or 96 kB, so that all the pools together stay under 250 MB
CACHED_POINTS = 4_000_000  # in all the pools in memory, or 64 MB


def pool_size(n: int) -> int:
    """How many packings of n are kept, the record included."""
    return max(1, min(POOL_SIZE, POOL_POINTS // n))


class CachedPool(NamedTuple):
    """One size's elites in memory."""

    n: int
    elites: list[Candidate]
    stored: set[float]  # the m of its rows in the table `elites`


class Pools(Mapping[int, Sequence[Candidate]]):
    """Each size's elites, best first. The record is always among them, whoever found it."""

    def __init__(self, connection: Connection, held: Container[int]) -> None:
        self._connection = connection
        self._held = held  # the sizes that have a record
        self._cache = LRUCache[int, CachedPool](
            CACHED_POINTS, lambda pool: pool.n * pool_size(pool.n)
        )
        self._unsaved: dict[tuple[int, float], Candidate | None] = {}

    def __iter__(self) -> Iterator[int]:
        return (n for n in range(MIN_N, MAX_N + 1) if n in self._held)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, n: object) -> bool:
        return n in self._held

    def __getitem__(self, n: int) -> list[Candidate]:
        if n not in self._held:
            raise KeyError(n)
        if n not in self._cache:
            self._cache[n] = self._load(n)
        return self._cache[n].elites

    def _load(self, n: int) -> CachedPool:
        if any(size == n for size, _ in self._unsaved):
            self.save()
        stored = elites.load(self._connection, n)
        record = elites.load_record(self._connection, n)
        pool = merge(stored, [record] if record else [], pool_size(n))
        return CachedPool(n, pool, {elite.m for elite in stored})

    def distances(self, n: int) -> Iterator[float]:
        """The m of n's elites, which are read only once they are asked for."""
        yield from (elite.m for elite in self[n])

    def wanted(self, n: int) -> dict[str, float]:
        """Which candidates could enter n's pool now: the best `count` of those above `least_m`."""
        pool, room = self.get(n, ()), pool_size(n)
        return {"count": room, "least_m": pool[-1].m - SAME_M if len(pool) == room else 0.0}

    def admit(self, n: int, candidates: Sequence[Candidate]) -> None:
        """Keep those that are good enough. A pool of one is the record, and needs no row."""
        if pool_size(n) == 1 and n not in self._cache:
            return
        pool = merge(self[n], candidates, pool_size(n))
        kept = {elite.m: elite for elite in pool} if pool_size(n) > 1 else {}
        self._unsaved |= {(n, m): kept.get(m) for m in self._cache[n].stored ^ kept.keys()}
        self._cache[n] = CachedPool(n, pool, set(kept))

    def save(self) -> None:
        if self._unsaved:
            elites.save(self._connection, self._unsaved)
            self._unsaved = {}

    def forget(self, n: int) -> None:
        self._cache.pop(n, None)
