"""Working through a connection pooler, such as PgBouncer."""

from sqlalchemy import Connection, Engine, text

from ..plumbing.errors import ServiceError

SILENT_SECONDS = 20  # after which the server ends a scheduler's session, and so frees the farm
PROBES = 6  # a busy pooler may give the same session twice by chance, but not this often

_SESSION_PID = text("SELECT pg_backend_pid()")


def is_pooled(connection: Connection) -> bool:
    """A pooler greets its client with a process id of its own making."""
    return connection.scalar(_SESSION_PID) != connection.connection.get_backend_pid()


def require_own_sessions(engine: Engine) -> None:
    """Refuse a pooler that lends its sessions out for one transaction at a time.

    Such a pooler gives the session that was free last or longest. So either two connections meet
    in one session, or one connection changes its session.
    """
    with engine.connect() as first:
        with first.begin():
            if not is_pooled(first):
                return
        with engine.connect() as second:
            seen = {(each, _session_pid(each)) for each in (first, first, second) * PROBES}
    if len(seen) != 2 or len({pid for _, pid in seen}) != 2:
        raise ServiceError(
            "the database's pooler shares its sessions between clients (transaction mode), and "
            "the farm's lock needs a session of its own: give PACKFARM_DATABASE_URL the "
            "database's direct address, or that of a pool in session mode"
        )


def end_session_if_silent(connection: Connection) -> None:
    """TCP keepalives reach only the pooler, which may take hours to notice a vanished client."""
    if is_pooled(connection):
        query = text("""
            SELECT set_config('idle_session_timeout', :limit, false),
                set_config('idle_in_transaction_session_timeout', :limit, false)
        """)
        connection.execute(query, {"limit": f"{SILENT_SECONDS}s"})


def _session_pid(connection: Connection) -> int:
    with connection.begin():
        return connection.execute(_SESSION_PID).scalar_one()
