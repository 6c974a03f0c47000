"""The published packings: other people's, kept to compare with and to search from.

Like the elites they are in double precision, and prove nothing. Those that are the best of their
size are in `records` too, with all their digits.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, func, select
from sqlalchemy.dialects.postgresql import insert

from ..packing.problem import MAX_N, MIN_N, SAME_M, Points, least_distance
from ..search.job import Candidate
from .locks import RECORDS, take_turn
from .models.records import standing_records as records
from .models.reference import published_packings

_TABLE = published_packings


@dataclass(frozen=True)
class Published:
    """The packing of an imported file."""

    id: int  # a hash of the file, so that it is the same on every farm
    m: Decimal  # that the file's coordinates support
    points: Points
    author: str | None
    file: str
    convention: str

    @property
    def n(self) -> int:
        return len(self.points)

    @property
    def credit(self) -> str:
        return self.author or self.file

    def holds(self) -> bool:
        """Whether the points lie in the square and have the stated m, in double precision."""
        is_inside = MIN_N <= self.n <= MAX_N and ((self.points >= 0) & (self.points <= 1)).all()
        is_distance = self.m.is_finite() and self.m > 0
        return bool(
            is_inside and is_distance and abs(least_distance(self.points) - float(self.m)) < SAME_M
        )


def id_of(content: bytes, read_as: str | None = None) -> int:
    """The id of the packing in a file with these bytes."""
    digest = hashlib.sha256(content + (read_as or "").encode()).digest()
    return int.from_bytes(digest[:8]) >> 1


def store(connection: Connection, packing: Published) -> str | None:
    """Keep the packing. If it is there already, only a given author replaces the stored one.

    Gives the author who was replaced.
    """
    take_turn(connection, RECORDS)  # its triggers write the records' author and the value to beat
    before = connection.scalar(select(_TABLE.c.author).where(_TABLE.c.id == packing.id))
    row = vars(packing) | {"n": packing.n, "points": packing.points.astype("<f8").tobytes()}
    new = insert(_TABLE).values(row)
    author = func.coalesce(new.excluded.author, _TABLE.c.author)
    connection.execute(new.on_conflict_do_update(index_elements=["id"], set_={"author": author}))
    return before if packing.author not in (None, before) else None


def load(connection: Connection, id: int) -> Published | None:
    return next(iter(_select(connection, _TABLE.c.id == id)), None)


def authors(connection: Connection) -> dict[int, str | None]:
    """The author of each stored packing, by its id."""
    rows = connection.execute(select(_TABLE.c.id, _TABLE.c.author))
    return {row.id: row.author for row in rows}


def of_size(connection: Connection, n: int, limit: int | None = None) -> list[Published]:
    """The best first."""
    return _select(connection, _TABLE.c.n == n, limit)


def damaged(connection: Connection) -> Iterator[Published]:
    """The stored packings whose points do not have their m."""
    with connection.execute(select(_TABLE).execution_options(yield_per=64)) as rows:
        yield from (packing for packing in map(_published, rows) if not packing.holds())


def source_of(connection: Connection, n: int) -> Published | None:
    """The packing that n's record descends from. It may be of another size."""
    source = select(records.c.published_id).where(records.c.n == n).scalar_subquery()
    return next(iter(_select(connection, _TABLE.c.id == source)), None)


def parent(connection: Connection, n: int) -> Candidate | None:
    """The best published packing of n, for a search to start from."""
    for best in of_size(connection, n, limit=1):
        return Candidate(best.points, float(best.m), "published", published_id=best.id)
    return None


def _select(connection: Connection, condition: Any, limit: int | None = None) -> list[Published]:
    order = _TABLE.c.m.desc(), _TABLE.c.imported_at, _TABLE.c.id
    query = select(_TABLE).where(condition).order_by(*order).limit(limit)
    return list(map(_published, connection.execute(query)))


def _published(row: Row[Any]) -> Published:
    points = np.frombuffer(row.points, dtype="<f8").reshape(row.n, 2)
    return Published(row.id, row.m, points, row.author, row.file, row.convention)
