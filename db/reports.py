"""What the commands and the pages show, as plain rows. Nothing here writes."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import Connection, text

from ..packing.problem import SAME_M, Points
from . import records
from .workers import UNREAD

Report = dict[str, Any]

STALLED_SECONDS = 30  # of CPU time without a gain; less is too little to judge a size by

_IS_HUNT = "method NOT IN ('proof', 'trial')"  # of a run


def _rows(connection: Connection, query: str, **values: Any) -> list[Report]:
    result = connection.execute(text(query), values)
    names = list(result.keys())
    return [dict(zip(names, row, strict=True)) for row in result.all()]


def _row(connection: Connection, query: str, **values: Any) -> Report | None:
    return next(iter(_rows(connection, query, **values)), None)


def now(connection: Connection) -> datetime:
    return connection.execute(text("SELECT now()")).scalar_one()


def best_known(
    connection: Connection, sizes: Sequence[int] | None = None, columns: str = "*"
) -> list[Report]:
    """Rows of the view, by n. `columns` is SQL, and never a user's text."""
    query = f"SELECT {columns} FROM best_known WHERE :all OR n = ANY (:sizes) ORDER BY n"
    return _rows(connection, query, all=sizes is None, sizes=list(sizes or ()))


def record(connection: Connection, n: int) -> Report | None:
    """A row of `best_known`, with more of its origin, and the nearest sizes with a record."""
    query = """
        SELECT b.*, r.seed, r.published_id, r.imported,
            (SELECT max(n) FROM records WHERE n < :n) AS previous_n,
            (SELECT min(n) FROM records WHERE n > :n) AS next_n
        FROM best_known b JOIN records r USING (n) WHERE n = :n
    """
    return _row(connection, query, n=n)


def page_of_records(connection: Connection, order: str, length: int, number: int) -> list[Report]:
    """Rows of `best_known`, on the page of this number from 1. `order` is SQL, as `columns` is."""
    query = f"SELECT n FROM best_known ORDER BY {order} LIMIT :length OFFSET :offset"
    page = _rows(connection, query, length=length, offset=(number - 1) * length)
    sizes = [row["n"] for row in page]
    rows = {row["n"]: row for row in best_known(connection, sizes)}
    return [rows[n] for n in sizes]


def replaced(connection: Connection, n: int) -> Report | None:
    """The earlier record of which a copy is kept. It is `direct` if none came between."""
    query = """
        SELECT m, h.found_at, (
            SELECT count(*) <= 1 FROM record_history later
            WHERE later.n = r.n AND later.m > r.m
                AND later.method <> 'refinement' AND later.m > later.previous_m + :same
        ) AS direct
        FROM replaced_records r LEFT JOIN record_history h USING (n, m) WHERE n = :n
    """
    return _row(connection, query, n=n, same=SAME_M)


def rough_packing(
    connection: Connection, n: int, replaced: bool = False
) -> tuple[Points, float] | None:
    """The points and m of a record, or of the one that it replaced, as floats for a picture."""
    if not replaced:
        stored = records.stored(connection, n)
        return (stored.array(), float(stored.m)) if stored else None
    row = _row(connection, "SELECT m::float8, x, y FROM replaced_records WHERE n = :n", n=n)
    return (np.column_stack([row["x"], row["y"]]), row["m"]) if row else None


def history(connection: Connection, n: int) -> list[Report]:
    return _rows(connection, "SELECT * FROM record_history WHERE n = :n ORDER BY id", n=n)


def run(connection: Connection, run_id: int | None = None) -> Report | None:
    """The run with this id, or the latest."""
    query = "SELECT * FROM farm_progress WHERE run_id = coalesce(:id, (SELECT max(id) FROM runs))"
    return _row(connection, query, id=run_id)


def hunt(connection: Connection, run_id: int | None = None) -> Report | None:
    """The run with this id, or the latest, if it is neither a proof nor a trial."""
    query = f"""
        SELECT * FROM farm_progress WHERE {_IS_HUNT} AND run_id = coalesce(:id, run_id)
        ORDER BY run_id DESC LIMIT 1
    """
    return _row(connection, query, id=run_id)


def hunts_beside(connection: Connection, run_id: int) -> Report:
    """The ids of the `earlier` and the `later` hunt next to this run, or None."""
    query = f"""
        SELECT max(id) FILTER (WHERE id < :id) AS earlier, min(id) FILTER (WHERE id > :id) AS later
        FROM runs WHERE {_IS_HUNT}
    """
    return _rows(connection, query, id=run_id)[0]


def workers(connection: Connection) -> list[Report]:
    """Those in trouble first, those gone last."""
    query = """
        SELECT * FROM worker_status
        ORDER BY array_position('{set aside,no results,working,idle,gone}', state), worker
    """
    return _rows(connection, query)


def totals(connection: Connection, sizes: Sequence[int] | None = None) -> Report:
    """How the records stand against the paper's table and the loaded ones."""
    columns = """
        n, refined, proven_optimal, existence, versus_paper, versus_reference,
        CASE WHEN listed THEN versus_to_beat END AS versus_to_beat
    """
    rows = best_known(connection, sizes, columns)

    def versus(table: str) -> Report | None:
        listed = [(row["n"], row[f"versus_{table}"]) for row in rows if row[f"versus_{table}"]]
        below = [n for n, verdict in listed if verdict == "below"]
        above = [n for n, verdict in listed if verdict == "above"]
        counts = {"listed": len(listed), "at_or_above": len(listed) - len(below)}
        return counts | {"above": above, "below": below} if listed else None

    return {
        "records": len(rows),
        "refined": sum(row["refined"] for row in rows),
        "proven_optimal": sum(row["proven_optimal"] for row in rows),
        "existence_proved": sum(row["existence"] == "proved" for row in rows),
        "paper": versus("paper"),
        "reference": versus("reference"),
        "to_beat": versus("to_beat"),
    }


def troubles(connection: Connection) -> list[Report]:
    """The latest run's last few rejected results, given-up jobs and failed plug-ins."""
    query = """
        SELECT * FROM (
            (SELECT rejected_at AS at, 'rejected from ' || worker AS what, reason
             FROM rejections WHERE reason <> :unread ORDER BY id DESC LIMIT 5)
            UNION ALL
            (SELECT finished_at, format('gave up job %s (n = %s)', id, n), error
             FROM jobs WHERE state = 'failed' ORDER BY id DESC LIMIT 5)
            UNION ALL
            (SELECT failed_at, format('the strategy %s failed', strategy), fault
             FROM plugin_faults ORDER BY failed_at DESC LIMIT 5)
        ) troubles
        WHERE at >= (SELECT max(started_at) FROM runs) ORDER BY at
    """
    return _rows(connection, query, unread=UNREAD)


# The steps of the history that are the farm's own, in a period or else in one run.
_OURS = "NOT h.imported AND h.found_at >= :since AND (:run IS NULL OR h.run_id = :run)"
# The sizes with such a step that did more than add digits.
_IMPROVED = f"""
    SELECT n, (array_agg(previous_m ORDER BY m))[1] AS before, max(found_at) AS improved_at
    FROM record_history h WHERE {_OURS} AND (previous_m IS NULL OR m - previous_m > :same)
    GROUP BY n
"""


def improved_sizes(connection: Connection, since: datetime, run: int | None) -> list[int]:
    query = f"SELECT n FROM ({_IMPROVED}) improved ORDER BY n"
    return [row["n"] for row in _rows(connection, query, since=since, run=run, same=SAME_M)]


def improvements(
    connection: Connection, since: datetime, run: int | None, limit: int
) -> list[Report]:
    """The sizes that improved last, latest first. `gain` is a share, or NULL for a first record."""
    query = f"""
        WITH latest AS ({_IMPROVED} ORDER BY improved_at DESC, n LIMIT :limit)
        SELECT b.*, (m - before) / before AS gain FROM best_known b JOIN latest USING (n)
        WHERE n = ANY (ARRAY(SELECT n FROM latest)) ORDER BY improved_at DESC, n
    """
    return _rows(connection, query, since=since, run=run, same=SAME_M, limit=limit)


def above_tables(connection: Connection, since: datetime, run: int | None) -> list[Report]:
    """The listed sizes whose record is above the value to beat, the greatest gain first.

    A lead `is_new` if the farm took it in that period or run.
    """
    query = f"""
        SELECT n, b.m, m_to_beat, source_to_beat, gain_over_to_beat, relative_gain_over_to_beat,
            versus_to_beat, coalesce(h.found_at, b.found_at) AS above_since,
            ({_OURS}) IS TRUE AS is_new
        FROM best_known b JOIN values_to_beat v USING (n) LEFT JOIN LATERAL (
            SELECT found_at, imported, run_id FROM record_history
            WHERE n = b.n AND m > v.high ORDER BY m LIMIT 1
        ) h ON true
        WHERE listed AND versus_to_beat = 'above' ORDER BY relative_gain_over_to_beat DESC, n
    """
    return _rows(connection, query, since=since, run=run)


def overtaken(connection: Connection, since: datetime) -> list[Report]:
    """The records that have lost their lead to a table since then. The farthest behind first."""
    query = """
        SELECT n, m, m_to_beat, source_to_beat, gain_over_to_beat, relative_gain_over_to_beat,
            versus_to_beat, overtaken_at
        FROM best_known WHERE overtaken_at >= :since ORDER BY relative_gain_over_to_beat, n
    """
    return _rows(connection, query, since=since)


def stalled(connection: Connection, since: datetime) -> list[Report]:
    """The sizes hunted since then that have had more CPU time after their record than before."""
    query = """
        SELECT n, s.cpu_seconds - s.seconds_at_record AS cpu_seconds
        FROM sizes s JOIN best_known b USING (n)
        WHERE s.last_job_at >= greatest(:since, b.found_at) AND NOT b.proven_optimal
            AND s.cpu_seconds - s.seconds_at_record >= greatest(:least, s.seconds_at_record)
        ORDER BY 2 DESC, n
    """
    return _rows(connection, query, since=since, least=STALLED_SECONDS)


def failed_workers(connection: Connection, since: datetime) -> list[Report]:
    """The workers seen since then that had a fault, each with its worst.

    One that leaves in good order reports no processes. One that fell silent did not, and its run
    went on without it.
    """
    query = """
        SELECT * FROM (
            SELECT name AS worker, last_seen, CASE
                WHEN set_aside THEN 'set aside'
                WHEN name IN (SELECT worker FROM rejections WHERE rejected_at >= :since)
                    THEN 'results rejected'
                WHEN failures_in_a_row > 1 OR result_due_at < last_seen THEN 'no results'
                WHEN processes > 0 AND EXISTS (
                    SELECT FROM runs
                    WHERE last_seen BETWEEN started_at AND seen_at - interval '30 seconds'
                ) THEN 'fell silent'
            END AS fault
            FROM workers WHERE last_seen >= :since
        ) seen
        WHERE fault IS NOT NULL ORDER BY last_seen DESC, worker
    """
    return _rows(connection, query, since=since)


def throughput(connection: Connection, start: datetime, minutes: int, count: int) -> list[Report]:
    """Totals for `count` periods of so many minutes each, the empty ones included."""
    query = """
        SELECT begins, coalesce(sum(jobs), 0)::bigint AS jobs,
            coalesce(sum(cpu_seconds), 0) AS cpu_seconds
        FROM generate_series(0, :count - 1) AS i
        CROSS JOIN LATERAL (SELECT :start + make_interval(mins => i * :minutes) AS begins) period
        LEFT JOIN throughput
            ON minute >= begins AND minute < begins + make_interval(mins => :minutes)
        GROUP BY begins ORDER BY begins
    """
    return _rows(connection, query, start=start, minutes=minutes, count=count)


def time_by_strategy(connection: Connection) -> list[Report]:
    query = """
        SELECT strategy, sum(cpu_seconds) AS cpu_seconds, sum(records)::bigint AS records
        FROM yields GROUP BY strategy HAVING sum(cpu_seconds) > 0 ORDER BY 2 DESC
    """
    return _rows(connection, query)


def time_by_size(connection: Connection, limit: int) -> list[Report]:
    query = """
        SELECT n, cpu_seconds, jobs FROM sizes JOIN records USING (n)
        WHERE cpu_seconds > 0 ORDER BY cpu_seconds DESC LIMIT :limit
    """
    return _rows(connection, query, limit=limit)
