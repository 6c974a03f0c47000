"""Read-only views of the database, which outlive its going down."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg2
from sqlalchemy import Connection, create_engine
from sqlalchemy.exc import DBAPIError

from ..db.schema import REVISIONS, revision
from ..plumbing.errors import ServiceError
from ..services.database import explain, parse_url


class UnusedDatabaseError(ServiceError):
    """No farm has made its tables here yet."""


class Snapshots:
    """Lends connections that write nothing, not even a migration, so a reader's role will do."""

    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.engine = create_engine(
            self.url,
            pool_pre_ping=True,
            hide_parameters=True,
            isolation_level="REPEATABLE READ",  # one page shows one moment
            execution_options={"postgresql_readonly": True},
        )

    @contextmanager
    def take(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                connection.exec_driver_sql("SET LOCAL jit = off")  # costs more than it saves
                found = revision(connection)
                if found is None:
                    raise UnusedDatabaseError(
                        "the database is empty: start with `packfarm run 2-200`"
                    )
                if found != REVISIONS[-1]:
                    remedy = "run `packfarm status`" if found in REVISIONS else "upgrade packfarm"
                    raise ServiceError(f"the database is of another version of packfarm: {remedy}")
                yield connection
        except (DBAPIError, psycopg2.Error) as error:
            raise explain(error, self.url) from None
