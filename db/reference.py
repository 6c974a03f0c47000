"""The loaded reference tables."""

import datetime
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, insert, select, text

from ..formats.reference import Entry
from ..plumbing.errors import InputError
from .models.reference import reference_tables, reference_values

DEFAULT_NAME = "default"

_LEADS = text("SELECT n FROM best_known WHERE versus_to_beat = 'above' AND listed")

_OVERTAKE = text("""
    INSERT INTO overtaken (n)
    SELECT n FROM best_known WHERE n = ANY (:leads) AND versus_to_beat <> 'above'
    ON CONFLICT (n) DO UPDATE SET overtaken_at = excluded.overtaken_at
    RETURNING n
""")

_TABLES = text("""
    SELECT name, date, count(n) AS sizes, source, loaded_at
    FROM reference_tables LEFT JOIN reference_values USING (name)
    GROUP BY name ORDER BY date, name
""")


class Provenance(NamedTuple):
    """Where a table came from."""

    shown: str  # a file's name, or a URL without its password and query
    fingerprint: str  # a hash of the whole path or URL, which tells apart those shown alike


def choose_name(connection: Connection, source: Provenance) -> str:
    """The name for a table that was given none, under which it replaces no other source's.

    That is `default`, or else its source, with a number after it if that is taken too.
    """
    _lock(connection)
    loaded = {row.name: row for row in connection.execute(select(reference_tables))}
    numbered = (f"{source.shown} ({number})" for number in range(2, len(loaded) + 2))
    names = [DEFAULT_NAME, source.shown, *numbered]
    for row in (loaded[name] for name in names if name in loaded):
        if row.source == source.shown and row.fingerprint in (source.fingerprint, None):
            return row.name
    return next(name for name in names if name not in loaded)


def replace(
    connection: Connection,
    name: str,
    date: datetime.date,
    source: Provenance,
    entries: Sequence[Entry],
) -> list[int]:
    """Store a table in place of the one of its name. Gives the sizes whose lead it ends."""
    _lock(connection)
    leads = list(connection.scalars(_LEADS))
    connection.execute(delete(reference_tables).where(reference_tables.c.name == name))
    table = {"name": name, "date": date, "source": source.shown, "fingerprint": source.fingerprint}
    connection.execute(insert(reference_tables), table)
    values = [{"name": name, "n": each.n, "m": each.m, "tie": each.tie} for each in entries]
    connection.execute(insert(reference_values), values)
    connection.execute(select(func.combine_references()))
    return sorted(connection.scalars(_OVERTAKE, {"leads": leads}))


def drop(connection: Connection, name: str) -> None:
    _lock(connection)
    names = [table["name"] for table in tables(connection)]
    if name not in names:
        loaded = f"the tables are {', '.join(map(repr, names))}" if names else "none is loaded"
        raise InputError(f"there is no reference table named {name!r}: {loaded}")
    connection.execute(delete(reference_tables).where(reference_tables.c.name == name))
    connection.execute(select(func.combine_references()))


def _lock(connection: Connection) -> None:
    """Keep out other writers until the transaction ends. Readers go on."""
    connection.execute(text("LOCK reference_tables IN EXCLUSIVE MODE"))


def tables(connection: Connection) -> list[dict[str, Any]]:
    """The oldest first."""
    return [dict(row) for row in connection.execute(_TABLES).mappings()]


def require_table(connection: Connection) -> None:
    if not tables(connection):
        raise InputError(
            "no reference table is loaded, so there is nothing to beat: load one with "
            "`packfarm reference load FILE`, or Packomania's with `packfarm reference update`"
        )


def checked_bounds(connection: Connection) -> dict[int, Decimal]:
    """The upper bound on m of each size for which this farm has proved one."""
    rows = connection.execute(text("SELECT n, upper FROM upper_bounds WHERE checked"))
    return {row.n: row.upper for row in rows}


def largest_size(connection: Connection, name: str, source: str) -> int:
    """Of the table of this name, if it came from this source; else 0."""
    query = (
        select(func.max(reference_values.c.n))
        .join(reference_tables)
        .where(reference_tables.c.name == name, reference_tables.c.source == source)
    )
    return connection.scalar(query) or 0
