"""Where the farm's database is. Importing this does not load SQLAlchemy."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from .postgres import Postgres

DATABASE_VARIABLE = "PACKFARM_DATABASE_URL"

# A server that falls silent is noticed in about 20 s. The URL may say otherwise.
CONNECTION_SETTINGS = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
    "application_name": "packfarm",
    "client_encoding": "utf8",
}


def embedded_database() -> Postgres | None:
    """The embedded server, or None if the user has named a database."""
    return None if os.environ.get(DATABASE_VARIABLE) else Postgres()


@contextmanager
def _without_libpq_variables() -> Iterator[None]:
    """PGSSLMODE and its like are meant for other servers, and a URL cannot outrank them all."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("PG")}
    try:
        yield
    finally:
        os.environ.update(hidden)


@contextmanager
def database_url() -> Iterator[str]:
    """The database's URL, with the embedded server running meanwhile if that is the one."""
    if server := embedded_database():
        with server.use(), _without_libpq_variables():
            yield server.url
    else:
        yield os.environ[DATABASE_VARIABLE]
