"""Reaching the farm's database: the user's, or else the embedded one."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg2
from psycopg2.errorcodes import INSUFFICIENT_PRIVILEGE, INVALID_SCHEMA_NAME
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from ..db.pooler import require_own_sessions
from ..db.schema import migrate
from ..plumbing.clock import after
from ..plumbing.errors import InputError, ServiceError
from ..plumbing.space import is_out_of_space, out_of_space
from .database_address import (
    CONNECTION_SETTINGS,
    DATABASE_VARIABLE,
    database_url,
    embedded_database,
)
from .home import home_path
from .postgres import Postgres

RETURN_SECONDS = 10.0  # for a live scheduler to reconnect, which it tries every second

# Without the right to use any schema, PostgreSQL says that none has been selected.
_NO_RIGHTS = (INSUFFICIENT_PRIVILEGE, INVALID_SCHEMA_NAME)


def require_farm() -> None:
    """Refuse to make a new embedded farm, for a command that is about an existing one."""
    if not os.environ.get(DATABASE_VARIABLE) and not (home_path() / Postgres.name).exists():
        raise InputError(f"there is no farm in {home_path()}: check PACKFARM_HOME")


def parse_url(given: str) -> URL:
    """The URL for psycopg2, with packfarm's time limits. No error shows its password."""
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgres", "postgresql"):
        raise InputError(
            f"{DATABASE_VARIABLE} must look like postgresql://user:password@host:5432/name"
        )
    if "@" in (url.host or ""):
        raise InputError(f"{DATABASE_VARIABLE}: write an @ in the password as %40")
    return url.set(drivername="postgresql+psycopg2", query={**CONNECTION_SETTINGS, **url.query})


def explain(error: DBAPIError | psycopg2.Error, url: URL) -> ServiceError:
    """One line, without the statement or the password."""
    original = getattr(error, "orig", error)
    cause = (str(original).strip().splitlines() or ["no reply"])[0]
    where = f"the database {url.database} at {url.host or 'localhost'}:{url.port or 5432}"
    if is_out_of_space(original):
        return out_of_space(f"of {where}", original)
    if getattr(original, "pgcode", None) in _NO_RIGHTS:
        user = url.username or "USER"
        remedy = (
            f"have its owner run GRANT CREATE ON DATABASE {url.database} TO {user} and "
            f"GRANT ALL ON SCHEMA public TO {user}, or name a user who owns it and its tables"
        )
    elif getattr(original, "pgcode", None):  # the server answered, so it runs
        remedy = "try again, or see the server's log"
    elif os.environ.get(DATABASE_VARIABLE):
        remedy = f"check that it runs, and {DATABASE_VARIABLE}"
    else:
        remedy = "try again"
    return ServiceError(f"cannot use {where} ({cause.rpartition('failed: ')[2]}): {remedy}")


@contextmanager
def explained(url: URL) -> Iterator[None]:
    """The database's failures leave the block as ServiceError."""
    try:
        yield
    except (DBAPIError, psycopg2.Error) as error:
        raise explain(error, url) from None


@contextmanager
def open_database() -> Iterator[Engine]:
    """A migrated database. Its failures leave the block as ServiceError."""
    with database_url() as given:
        url = parse_url(given)
        engine = create_engine(url, pool_pre_ping=True, hide_parameters=True)
        follow_embedded(engine)
        try:
            with explained(url):
                require_own_sessions(engine)
                migrate(engine)
                _wait_for_scheduler(engine)
                yield engine
        finally:
            engine.dispose()


def follow_embedded(engine: Engine) -> None:
    """After a crash the embedded server may come back on another port, with a new password."""
    if not (server := embedded_database()):
        return

    @event.listens_for(engine, "do_connect")
    def connect_where_it_is(_: Any, __: Any, ___: Any, options: dict[str, Any]) -> None:
        url = make_url(server.url)
        options.update(port=url.port, password=url.password)


def _wait_for_scheduler(engine: Engine) -> None:
    """After a crash of the embedded server, let its run take the farm again before anyone looks."""
    server, timed_out = embedded_database(), after(RETURN_SECONDS)
    while server and server.serves_a_run() and not timed_out():
        from ..db import runs  # which loads numpy

        with engine.begin() as connection:
            if runs.current(connection):
                return
        time.sleep(0.1)


@contextmanager
def one_moment(engine: Engine) -> Iterator[Connection]:
    """A read-only connection that sees one moment, though a run may be improving the records."""
    with engine.connect() as connection:
        connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        yield connection


@contextmanager
def read_database() -> Iterator[Connection]:
    with open_database() as engine, one_moment(engine) as connection:
        yield connection
