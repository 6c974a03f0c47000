"""Good packings that are not records. They are starts for the search, and unproven."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, text

from ..packing.job import Find

_ADD = text("INSERT INTO elites VALUES (:n, :m, :strategy, :points) ON CONFLICT DO NOTHING")
_KEEP = text("DELETE FROM elites WHERE n = :n AND m <> ALL (CAST(:kept AS float8[]))")


def load(connection: Connection, n: int) -> list[Find]:
    query = text("SELECT points, m, strategy FROM elites WHERE n = :n ORDER BY m DESC")
    return [
        Find(np.frombuffer(points, dtype="<f8").reshape(n, 2), m, strategy)
        for points, m, strategy in connection.execute(query, {"n": n})
    ]


def load_record(connection: Connection, n: int) -> Find | None:
    """The record in double precision."""
    query = text("""
        SELECT round(m, 18)::float8, method,
            ARRAY(SELECT round(unnest(x || y), 18)::float8) AS coordinates
        FROM records WHERE n = :n
    """)
    row = connection.execute(query, {"n": n}).first()
    return Find(np.reshape(row.coordinates, (2, n)).T.copy(), row[0], row.method) if row else None


def save(connection: Connection, n: int, pool: Sequence[Find], added: Sequence[Find]) -> None:
    """Store the pool's new members, and drop those that have left it."""
    connection.execute(_KEEP, {"n": n, "kept": [find.m for find in pool]})
    for find in added:
        points = find.points.astype("<f8").tobytes()
        connection.execute(_ADD, {"n": n, "m": find.m, "strategy": find.strategy, "points": points})
