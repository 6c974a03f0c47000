"""Advisory locks. PostgreSQL drops them with their session, so none can go stale."""

from sqlalchemy import Connection, text

_SPACE = 0x7061636B  # "pack", to keep clear of other programs' locks

MIGRATION = 1  # taken to change the schema
RECORDS = 2  # taken to write records
FARM = 3  # held by the one scheduler; the view `farm_progress` looks for it too


def take_turn(connection: Connection, lock: int) -> None:
    """Wait for the lock, and hold it until the transaction ends."""
    connection.execute(text("SELECT pg_advisory_xact_lock(:a, :b)"), {"a": _SPACE, "b": lock})


def holder(connection: Connection, lock: int) -> int | None:
    """The process id of the session that holds the lock, if one does."""
    query = text("""
        SELECT pid FROM pg_locks l JOIN pg_database d ON d.oid = l.database
        WHERE locktype = 'advisory' AND granted AND (classid, objid) = (:a, :b)
            AND datname = current_database()
    """)
    return connection.scalar(query, {"a": _SPACE, "b": lock})


def try_to_hold(connection: Connection, lock: int) -> bool:
    """Take the lock if it is free, and hold it until the session ends."""
    query = text("SELECT pg_try_advisory_lock(:a, :b)")
    return bool(connection.scalar(query, {"a": _SPACE, "b": lock}))
