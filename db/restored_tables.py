"""Keeping a farm's reference tables while a restore brings its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from sqlalchemy import Connection, func, insert, select

from .models.reference import reference_tables, reference_values

Values = frozenset[tuple[Any, ...]]  # n, m and tie of each row


@contextmanager
def keeping_tables(connection: Connection) -> Iterator[None]:
    """Put back the tables that the block deletes. One whose name is taken gets a number."""
    before = _tables(connection)
    yield
    restored = {table["name"]: values for table, values in _tables(connection)}
    taken = {*restored, *(table["name"] for table, _ in before)}
    for table, values in before:
        if restored.get(name := table["name"]) == values:
            continue
        if name in restored:
            name = next(new for k in count(2) if (new := f"{name}-{k}") not in taken)
        connection.execute(insert(reference_tables), table | {"name": name})
        rows = [{"name": name, "n": n, "m": m, "tie": tie} for n, m, tie in values]
        connection.execute(insert(reference_values), rows)
    connection.execute(select(func.combine_references()))


def _tables(connection: Connection) -> list[tuple[dict[str, Any], Values]]:
    def values(name: str) -> Values:
        query = select(*reference_values.c["n", "m", "tie"]).where(reference_values.c.name == name)
        return frozenset(map(tuple, connection.execute(query)))

    tables = connection.execute(select(reference_tables)).mappings().all()
    return [(dict(table), values(table["name"])) for table in tables]
