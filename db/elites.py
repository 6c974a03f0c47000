"""Elites: good packings that the search starts from. Unlike records, they are not proved."""

import json
from collections.abc import Mapping

import msgspec
import numpy as np
from sqlalchemy import Connection, text

from ..search.job import Candidate

_CHANGE = text("""
    WITH gone AS (
        DELETE FROM elites WHERE n = ANY (:sizes) AND (n, m) IN (
            SELECT n, m FROM json_to_recordset(:gone) AS t(n integer, m float8)
        )
    )
    INSERT INTO elites (n, m, strategy, points, published_id)
    SELECT n, m, strategy, decode(points, 'hex'), published_id
    FROM json_to_recordset(:added)
        AS t(n integer, m float8, strategy text, points text, published_id bigint)
    ON CONFLICT DO NOTHING
""")


def load(connection: Connection, n: int) -> list[Candidate]:
    """The stored elites of n, best first."""
    query = text(
        "SELECT points, m, strategy, published_id FROM elites WHERE n = :n ORDER BY m DESC"
    )
    return [
        Candidate(np.frombuffer(points, dtype="<f8").reshape(n, 2), m, strategy, source)
        for points, m, strategy, source in connection.execute(query, {"n": n})
    ]


def load_record(connection: Connection, n: int) -> Candidate | None:
    """The record in double precision."""
    query = text("""
        SELECT array_to_json(x || y)::text, m::float8, method, published_id
        FROM records WHERE n = :n
    """)
    if not (row := connection.execute(query, {"n": n}).first()):
        return None
    return Candidate(np.reshape(msgspec.json.decode(row[0]), (2, n)).T.copy(), *row[1:])


def save(connection: Connection, changes: Mapping[tuple[int, float], Candidate | None]) -> None:
    """For each n and m, store the packing, or with None drop it."""
    gone = [{"n": n, "m": m} for (n, m), candidate in changes.items() if not candidate]
    added = [
        vars(candidate) | {"n": n, "m": m, "points": candidate.points.astype("<f8").tobytes().hex()}
        for (n, m), candidate in changes.items()
        if candidate
    ]
    sizes = [row["n"] for row in gone]
    values = {"sizes": sizes, "gone": json.dumps(gone), "added": json.dumps(added)}
    connection.execute(_CHANGE, values)
