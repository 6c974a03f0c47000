"""A first record for every size of a run, made by construction and with no search."""

import time
from bisect import bisect_right
from collections.abc import Mapping
from decimal import Decimal

from sqlalchemy import Connection

from ..db import records
from ..packing.formula_bounds import hexagonal_lattice, hexagonal_packing, lower_bound
from ..packing.proof.certificate import Certificate, certify

STEP_SECONDS = 0.25  # of one step, so that the workers' results are never kept waiting for long
SHORT_FROM = 1_000  # n, from which lattices get fewer decimals, since those store faster
SHORT_PLACES = 12


class Seeding:
    """The sizes whose record is missing or worse than the paper's constructive packing."""

    def __init__(self, connection: Connection, run_id: int, held: Mapping[int, float]) -> None:
        """`held` has the record's m, or 0, for each size of the run."""
        self._connection = connection
        self._origin = records.Origin("hexagonal", run_id=run_id)
        self._missing = [n for n in sorted(held) if held[n] < lower_bound(n)]

    @property
    def is_done(self) -> bool:
        return not self._missing

    def step(self) -> dict[int, float]:
        """Store and commit some first records, smallest first. Returns the m of each, by n."""
        deadline = time.monotonic() + STEP_SECONDS
        stored: dict[int, Decimal] = {}
        with self._connection.begin():
            while self._missing and time.monotonic() < deadline:
                sizes = self._next_sizes()
                offers = [records.Offer(n, self._origin) for n in sizes]
                stored |= records.offer_parts(self._connection, _lattice(sizes[0]), offers)
        return {n: float(m) for n, m in stored.items()}

    def _next_sizes(self) -> list[int]:
        """Take the smallest missing sizes that share a lattice, so that one proof serves all."""
        columns, rows = hexagonal_lattice(self._missing[0])
        count = bisect_right(self._missing, (columns * rows + 1) // 2)
        sizes, self._missing = self._missing[:count], self._missing[count:]
        return sizes[::-1]


def _lattice(n: int) -> Certificate:
    points = hexagonal_packing(n)
    return certify(points.round(SHORT_PLACES) if n > SHORT_FROM else points)
