"""The records that beat the reference tables, and which of them have been written for sending."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import Connection, text

from ..packing.literature.paper import TIE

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
    SELECT n, r.m, refined, author, imported AS is_imported, t.n IS NOT NULL AS listed,
        v.m AS m_to_beat, high, v.source AS source_to_beat, source_n, source_date, is_trimmed,
        NOT EXISTS (SELECT FROM submissions s WHERE s.n = r.n AND s.m >= r.m - :tie) AS is_new,
        (NOT is_searched AND (
            is_trimmed AND NOT refined
            OR first_method IN ('trimmed', 'hexagonal') AND has_spare_circle
        )) IS TRUE AS is_only_trimmed
    FROM records r JOIN best_values(CAST(:own AS text[])) v USING (n) JOIN found USING (n)
    LEFT JOIN reference t USING (n)
    WHERE r.m > listed_high AND n <= (SELECT max(n) FROM reference)
        AND (:all OR n = ANY (:sizes))
    ORDER BY n
""")

_REMEMBER = text("""
    INSERT INTO submissions (n, m, author) VALUES (:n, :m, :author)
    ON CONFLICT (n, m) DO UPDATE SET (author, written_at) = (excluded.author, excluded.written_at)
""")


@dataclass(frozen=True)
class Lead:
    """A record that beats every table and the paper by more than rounding."""

    n: int
    m: Decimal
    refined: bool
    author: str | None
    listed: bool  # some table lists n itself
    m_to_beat: Decimal
    high: Decimal  # the most that any known value can stand for; a published packing may reach it
    source_to_beat: str
    source_n: int
    source_date: datetime.date | None  # only a table has one
    is_new: bool  # it is more than rounding above anything submitted for n
    is_imported: bool  # and at most refined or trimmed since
    is_trimmed: bool
    is_only_trimmed: bool  # no refinement has used its holes, and no search has tried to


def leads(connection: Connection, sizes: Sequence[int] | None, own: list[str]) -> list[Lead]:
    """The published packings of the authors in `own` are not among the values to beat."""
    values = {"all": sizes is None, "sizes": list(sizes or ()), "tie": TIE, "own": own}
    return [Lead(**row) for row in connection.execute(_LEADS, values).mappings()]


def remember(connection: Connection, written: Iterable[tuple[int, Decimal]], author: str) -> None:
    """Note each n and m as submitted."""
    connection.execute(_REMEMBER, [{"n": n, "m": m, "author": author} for n, m in written])
