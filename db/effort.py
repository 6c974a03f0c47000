"""The effort spent on each size, and what it has brought: the policy's memory across runs."""

import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, text

_SIZES = text("""
    SELECT n, r.m::float8 AS m, r.refined, r.found_at,
        s.m AS counted_m, s.cpu_seconds, s.seconds_at_record, s.repeats, s.last_job_at,
        s.fresh_neighbour, s.method, e.elites
    FROM (SELECT n, round(m, 18) AS m, refined, found_at FROM records) r
    FULL JOIN sizes s USING (n)
    LEFT JOIN (SELECT n, array_agg(m) AS elites FROM elites GROUP BY n) e USING (n)
    ORDER BY r.found_at
""")

_YIELDS = text("""
    SELECT n, strategy, sum(cpu_seconds) AS seconds, sum(records)::bigint AS records
    FROM yields GROUP BY n, strategy
""")

_SAVE = text("""
    INSERT INTO sizes AS old (
        n, jobs, repeats, method, cpu_seconds, seconds_at_record, m, fresh_neighbour
    )
    SELECT n, jobs, repeats, method, cpu_seconds, seconds_at_record, m, fresh_neighbour
    FROM json_populate_recordset(NULL::sizes, :sizes)
    ON CONFLICT (n) DO UPDATE SET
        jobs = old.jobs + excluded.jobs, repeats = excluded.repeats, m = excluded.m,
        method = excluded.method,
        cpu_seconds = excluded.cpu_seconds, seconds_at_record = excluded.seconds_at_record,
        fresh_neighbour = excluded.fresh_neighbour, last_job_at = now();
    INSERT INTO yields AS old (
        run_id, n, method, strategy, cpu_seconds, records, starts, best_m, hits
    )
    SELECT run_id, n, method, strategy, sum(seconds), sum(records), sum(starts), max(best_m),
        sum(hits) FILTER (WHERE best_m > best - 1e-10)
    FROM (
        SELECT *, max(best_m) OVER (PARTITION BY run_id, n, method, strategy) AS best
        FROM json_to_recordset(:yields) AS t(
            run_id bigint, n integer, method text, strategy text, seconds float8, records bigint,
            starts bigint, best_m float8, hits bigint
        )
    ) tallies GROUP BY run_id, n, method, strategy
    ON CONFLICT (n, method, strategy, run_id) DO UPDATE SET
        cpu_seconds = old.cpu_seconds + excluded.cpu_seconds,
        records = old.records + excluded.records, starts = old.starts + excluded.starts,
        best_m = greatest(old.best_m, excluded.best_m),
        hits = CASE WHEN old.best_m > excluded.best_m - 1e-10 THEN old.hits ELSE 0 END
            + CASE WHEN excluded.best_m > old.best_m - 1e-10 THEN excluded.hits ELSE 0 END
""")

_NEWS = text("""
    SELECT id, n, h.m, previous_m, refined, method, strategy, job_id,
        (SELECT (h.m - t.m) / t.m FROM values_to_beat t JOIN reference USING (n)
         WHERE n = h.n AND h.m > t.high) AS above_reference
    FROM record_history h
    WHERE id > :id ORDER BY id
""")


def sizes(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(_SIZES).all()


def yields(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(_YIELDS).all()


def loaded_tables(connection: Connection) -> str:
    """A text that changes whenever a reference table is loaded or dropped."""
    query = text("SELECT array_agg((name, loaded_at) ORDER BY name)::text FROM reference_tables")
    return connection.scalar(query) or ""


def values_to_beat(connection: Connection) -> dict[int, float]:
    """At every size where anything is known, with or without a reference table."""
    rows = connection.execute(text("SELECT n, m::float8 FROM best_values('{}')"))
    return {row.n: row.m for row in rows}


def published_sizes(connection: Connection) -> set[int]:
    return set(connection.scalar(text("SELECT array_agg(n) FROM published_packings")) or ())


def save(connection: Connection, sizes: list[dict[str, Any]], yields: list[dict[str, Any]]) -> None:
    """Write rows of both tables. `sizes.jobs` and all yields are added to those counted before."""
    connection.execute(_SAVE, {"sizes": json.dumps(sizes), "yields": json.dumps(yields)})


def last_improvement(connection: Connection) -> int:
    return connection.scalar(text("SELECT max(id) FROM record_history")) or 0


def improvements_after(connection: Connection, history_id: int) -> Sequence[Row[Any]]:
    return connection.execute(_NEWS, {"id": history_id}).all()
