"""Who works for the farm, and who is set aside."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, text

WORKER_FAULTS = 5  # rejected results, or failures where others succeed, that set a worker aside
UNREAD = "set aside unread"  # the reason given for all that it sends from then on


@dataclass(frozen=True)
class Activity:
    """What a worker's latest heartbeats tell of it."""

    name: str
    version: str
    processes: int
    busy: int
    patience: float | None  # seconds in which a busy worker should hand something in
    lacks: list[str]  # the run's plug-ins that it does not have


_SEEN = text("""
    INSERT INTO workers AS old (name, version, processes, busy, lacks, result_due_at)
    SELECT name, version, processes, busy, lacks, now() + make_interval(secs => patience)
    FROM json_to_recordset(:seen) AS t(
        name text, version text, processes integer, busy integer, patience float8, lacks text[]
    )
    ON CONFLICT (name) DO UPDATE SET
        version = excluded.version, processes = excluded.processes, busy = excluded.busy,
        lacks = excluded.lacks, last_seen = now(),
        result_due_at = CASE WHEN excluded.busy > 0
            THEN coalesce(old.result_due_at, excluded.result_due_at) END
""")

_FAILED = text("""
    INSERT INTO workers AS old (name, failures_in_a_row, rejected) VALUES (:name, 1, :rejected)
    ON CONFLICT (name) DO UPDATE SET
        failures_in_a_row = old.failures_in_a_row + 1, rejected = old.rejected + :rejected,
        set_aside = old.set_aside OR old.rejected + :rejected >= :most, last_seen = now()
    RETURNING set_aside
""")

_REJECTED = text("""
    INSERT INTO rejections (worker, job_id, reason) VALUES (:name, :job, :reason);
    UPDATE runs SET rejected = rejected + 1 WHERE id = :run
""")


def note_activity(connection: Connection, seen: Sequence[Activity]) -> None:
    connection.execute(_SEEN, {"seen": json.dumps(list(map(vars, seen)))})


def note_gone(connection: Connection, names: Sequence[str]) -> None:
    query = text("UPDATE workers SET processes = 0, busy = 0 WHERE name = ANY (:names)")
    connection.execute(query, {"names": list(names)})


def note_failure(connection: Connection, name: str) -> None:
    """Count a job that the worker has failed."""
    connection.execute(_FAILED, {"name": name, "rejected": 0, "most": WORKER_FAULTS})


def note_rejection(
    connection: Connection, run_id: int, name: str, job_id: int | None, reason: str
) -> bool:
    """Log an invalid result, and say whether its sender is now set aside."""
    connection.execute(_REJECTED, {"name": name, "job": job_id, "reason": reason, "run": run_id})
    return bool(connection.scalar(_FAILED, {"name": name, "rejected": 1, "most": WORKER_FAULTS}))


def set_aside(connection: Connection, name: str, job_id: int, reason: str) -> None:
    query = text("""
        UPDATE workers SET set_aside = true WHERE name = :name;
        INSERT INTO rejections (worker, job_id, reason) VALUES (:name, :job, :reason)
    """)
    connection.execute(query, {"name": name, "job": job_id, "reason": reason})


def names_set_aside(connection: Connection) -> set[str]:
    return set(connection.scalars(text("SELECT name FROM workers WHERE set_aside")))
