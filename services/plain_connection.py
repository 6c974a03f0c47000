"""A connection of psycopg2's own. Loading SQLAlchemy would be half of `packfarm sql`'s time."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import psycopg2
from psycopg2.extensions import make_dsn

from ..db.schema import REVISIONS
from .database_address import CONNECTION_SETTINGS, database_url, embedded_database

_IS_READY = """
    SELECT max(version_num) = %s AND (NOT %s OR 'running' IN (SELECT state FROM farm_progress))
    FROM alembic_version
"""


@contextmanager
def plain_connection() -> Iterator[Any]:
    """As from `open_database`, which is loaded only if it has something to do."""
    with database_url() as url:
        connection = _if_ready(url)
        if connection is None:
            from .database import open_database

            with open_database() as engine, closing(engine.raw_connection()) as pooled:
                yield pooled.driver_connection
            return
        try:
            with closing(connection):
                yield connection
        except psycopg2.Error as error:
            from .database import explain, parse_url

            raise explain(error, parse_url(url)) from None


def _if_ready(url: str) -> Any:
    """A connection to the embedded database, unless a migration or a scheduler is awaited."""
    if not (server := embedded_database()):
        return None
    with suppress(psycopg2.Error), ExitStack() as unless_ready:
        connection = psycopg2.connect(make_dsn(url, **CONNECTION_SETTINGS))
        unless_ready.callback(connection.close)
        with connection, connection.cursor() as cursor:
            cursor.execute(_IS_READY, (REVISIONS[-1], server.serves_a_run()))
            if cursor.fetchone() == (True,):
                unless_ready.pop_all()
                return connection
    return None
