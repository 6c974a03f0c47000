"""Runs of the scheduler, and the lock that lets only one hold the farm."""

import os
import socket
import time
from typing import Any

from sqlalchemy import Connection, Row, func, insert, text

from ..plumbing.errors import InputError
from .locks import FARM, holder, try_to_hold
from .models.farm import runs
from .pooler import end_session_if_silent
from .records import program_version

HANDOVER_SECONDS = 2.0  # PostgreSQL needs a moment to notice that a killed holder is gone
ENDLESS_SECONDS = 1e10  # a later end is stored as none
PROOF = "proof"  # stands as the `method` of a run of `packfarm prove`, which is no hunt

# With these, the server drops the lock of a scheduler whose machine vanished in about 20 s.
_SESSION = text("""
    SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SET tcp_user_timeout = 20000; SET jit = off
""")


def hold_farm(connection: Connection, patience: float = HANDOVER_SECONDS) -> None:
    """Make this session the farm's only scheduler, or say who is."""
    connection.execute(_SESSION)
    deadline = time.monotonic() + patience
    while not try_to_hold(connection, FARM):
        if time.monotonic() > deadline:
            run = current(connection)
            who = (
                f"process {run.pid} on {run.host} holds this farm (run {run.id}, n = {run.sizes}, "
                f"since {run.started_at.astimezone():%Y-%m-%d %H:%M})"
                if run
                else "another command holds this farm"
            )
            raise InputError(f"{who}: use `packfarm steer`, `packfarm stop` or `packfarm worker`")
        time.sleep(0.1)


def current(connection: Connection) -> Row[Any] | None:
    """The run that holds the farm."""
    query = text("""
        SELECT *, wanted_sizes IS NOT NULL OR wanted_end IS NOT NULL AS is_steered
        FROM runs WHERE finished_at IS NULL AND backend_pid = :session ORDER BY id DESC LIMIT 1
    """)
    return connection.execute(query, {"session": holder(connection, FARM)}).first()


def is_farm_held(connection: Connection) -> bool:
    """Whether a run holds the farm, or a command that is about to begin one, or a restore."""
    return holder(connection, FARM) is not None


def farm_name(connection: Connection) -> str:
    """Tells this database from every other, even from a restored copy of it."""
    query = text("""
        SELECT format('database %s, on a server started %s UTC',
            current_database(), pg_postmaster_start_time() AT TIME ZONE 'UTC')
    """)
    return connection.execute(query).scalar_one()


def can_write(connection: Connection) -> bool:
    """False on a standby, or on a server that is set to be read-only."""
    return connection.scalar(text("SHOW transaction_read_only")) == "off"


def begin(connection: Connection, sizes: str, method: str, seed: int, chase: bool) -> int:
    """Record a new run. The caller holds the farm, so any unfinished run is lost, for good."""
    connection.execute(
        text("UPDATE runs SET finished_at = seen_at, ending = 'lost' WHERE finished_at IS NULL")
    )
    row = {"sizes": sizes, "method": method, "seed": seed, "chase": chase}
    row |= {"host": socket.gethostname(), "pid": os.getpid(), "version": program_version()}
    statement = insert(runs).values(backend_pid=func.pg_backend_pid(), **row)
    return connection.execute(statement.returning(runs.c.id)).scalar_one()


def is_unfinished(connection: Connection, run_id: int) -> bool:
    query = text("SELECT true FROM runs WHERE id = :id AND finished_at IS NULL")
    return bool(connection.scalar(query, {"id": run_id}))


def touch(connection: Connection, run_id: int, phase: str, seconds_left: float) -> None:
    """A sign of life from the session that holds the farm, which must then keep giving them."""
    end_session_if_silent(connection)
    query = text("""
        UPDATE runs SET seen_at = now(), ends_at = now() + make_interval(secs => :left),
            phase = :phase, backend_pid = pg_backend_pid()
        WHERE id = :id
    """)
    left = seconds_left if seconds_left < ENDLESS_SECONDS else None
    connection.execute(query, {"id": run_id, "phase": phase, "left": left})


def request(
    connection: Connection,
    run_id: int,
    sizes: list[int] | None = None,
    seconds: float | None = None,
) -> None:
    """Ask the run's scheduler for other sizes, or for an end this far from now."""
    query = text("""
        UPDATE runs SET wanted_sizes = coalesce(:sizes, wanted_sizes),
            wanted_end = coalesce(now() + make_interval(secs => :seconds), wanted_end)
        WHERE id = :id
    """)
    seconds = seconds and min(seconds, 2 * ENDLESS_SECONDS)
    connection.execute(query, {"id": run_id, "sizes": sizes, "seconds": seconds})


def request_stop(connection: Connection) -> Row[Any] | None:
    """Ask the unfinished run to stop, even if it is cut off and cannot read that yet.

    Returns that run, unless there is none or it has been asked before.
    """
    query = text("""
        UPDATE runs SET stop_wanted = true WHERE finished_at IS NULL AND NOT stop_wanted RETURNING *
    """)
    return connection.execute(query).first()


def requests(connection: Connection, run_id: int) -> Row[Any]:
    """What the run is asked: `sizes`, `seconds` left, and `stop`. The row stays locked."""
    query = text("""
        SELECT wanted_sizes AS sizes, stop_wanted AS stop,
            extract(epoch FROM wanted_end - now())::float8 AS seconds
        FROM runs WHERE id = :id FOR NO KEY UPDATE
    """)
    return connection.execute(query, {"id": run_id}).one()


def reopen(connection: Connection, run_id: int) -> None:
    """Let a run that has ended go on. The caller holds the farm."""
    query = text("UPDATE runs SET finished_at = NULL, ending = NULL WHERE id = :id")
    connection.execute(query, {"id": run_id})


def note_steered(connection: Connection, run_id: int, sizes: str, all_sizes: str) -> None:
    """Store the run's new sizes, and clear the request that it has obeyed."""
    query = text("""
        UPDATE runs SET sizes = :sizes, all_sizes = :all, wanted_sizes = NULL, wanted_end = NULL
        WHERE id = :id
    """)
    connection.execute(query, {"id": run_id, "sizes": sizes, "all": all_sizes})


def finish(connection: Connection, run_id: int, ending: str, error: str | None) -> None:
    """Record how the run ended, unless another run has marked it as lost."""
    query = text("""
        UPDATE runs SET finished_at = now(), seen_at = now(), ending = :ending, error = :error
        WHERE id = :id AND finished_at IS NULL
    """)
    connection.execute(query, {"id": run_id, "ending": ending, "error": error})


def note_fault(connection: Connection, run_id: int, strategy: str, fault: str) -> None:
    """Keep the first fault of each plug-in in a run."""
    query = text(
        "INSERT INTO plugin_faults VALUES (:run, :strategy, :fault) ON CONFLICT DO NOTHING"
    )
    connection.execute(query, {"run": run_id, "strategy": strategy, "fault": fault})
