"""The records that beat the reference tables, and which of them have been written for sending."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import Connection, text

from ..packing.tables.paper import TIE

# A refinement keeps the method that found the packing in its strategy, as "from trimmed".
_LEADS = text("""
    WITH found AS (
        SELECT n, method = 'trimmed' AS is_trimmed,
            CASE method WHEN 'refinement' THEN substr(strategy, 6) ELSE method END AS first_method,
            m <= :tie + max(m) OVER (ORDER BY n ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING)
                AS has_spare_circle,
            EXISTS (
                SELECT FROM sizes s
                WHERE s.n = r.n AND abs(s.m - r.m) <= :tie AND cpu_seconds > seconds_at_record
            ) AS is_searched
        FROM records r
    )
    SELECT n, b.m, refined, author, listed, m_to_beat, high, source_to_beat, b.source_n,
        source_date,
        NOT EXISTS (SELECT FROM submissions s WHERE s.n = b.n AND s.m >= b.m - :tie) AS is_new,
        (first_method = 'import') IS TRUE AS is_imported, is_trimmed,
        (NOT is_searched AND (
            is_trimmed AND NOT refined
            OR first_method IN ('trimmed', 'hexagonal') AND has_spare_circle
        )) IS TRUE AS is_only_trimmed
    FROM best_known b JOIN values_to_beat USING (n) JOIN found USING (n)
    WHERE versus_to_beat = 'above' AND (:all OR n = ANY (:sizes))
    ORDER BY n
""")

_REMEMBER = text("""
    INSERT INTO submissions (n, m, author) VALUES (:n, :m, :author)
    ON CONFLICT (n, m) DO UPDATE SET (author, written_at) = (excluded.author, excluded.written_at)
""")


@dataclass(frozen=True)
class Lead:
    """A record that beats every table by more than rounding, with the value that it beats."""

    n: int
    m: Decimal
    refined: bool
    author: str | None
    listed: bool  # some table lists n itself
    m_to_beat: Decimal
    high: Decimal  # the most that any table's printed value can stand for
    source_to_beat: str
    source_n: int
    source_date: datetime.date
    is_new: bool  # it is more than rounding above anything submitted for n
    is_imported: bool  # and at most refined since
    is_trimmed: bool
    is_only_trimmed: bool  # no refinement has used its holes, and no search has tried to


def leads(connection: Connection, sizes: Sequence[int] | None) -> list[Lead]:
    values = {"all": sizes is None, "sizes": list(sizes or ()), "tie": TIE}
    return [Lead(**row) for row in connection.execute(_LEADS, values).mappings()]


def remember(connection: Connection, written: Iterable[tuple[int, Decimal]], author: str) -> None:
    """Note each n and m as submitted."""
    connection.execute(_REMEMBER, [{"n": n, "m": m, "author": author} for n, m in written])
