"""`packfarm up` and `down`: keeping the embedded servers running between commands."""

import os
from dataclasses import dataclass
from pathlib import Path

import redis

from ..services import database
from ..services.postgres import Postgres
from ..services.valkey import Valkey, embedded_broker
from ..worker import broker


@dataclass(frozen=True)
class Servers:
    """Where the farm's servers are. The URLs include their passwords."""

    database_url: str
    broker_url: str
    worker_url: str | None  # only the embedded broker has one
    data: Path | None  # None if neither server is embedded


@dataclass(frozen=True)
class Released:
    """An embedded server that is no longer kept running."""

    role: str
    home: Path
    was_running: bool
    is_in_use: bool  # by a command, at whose end it stops


def release_servers(take_over: bool) -> list[Released]:
    """Stop both embedded servers. With `take_over`, free their data from another machine first."""
    released = []
    for server in (Postgres(), Valkey()):
        if take_over:
            server.take_over()
        was_running = server.process() is not None
        released.append(Released(server.role, server.home, was_running, not server.release()))
    return released


def keep_servers() -> Servers:
    """Check that both servers answer, and keep the embedded ones running."""
    postgres, valkey = database.embedded_database(), embedded_broker()
    with database.open_database():
        if valkey:
            valkey.keep()
        broker_url = valkey.url if valkey else os.environ[broker.BROKER_VARIABLE]
        try:
            broker.connect(broker_url).ping()
        except redis.RedisError as error:
            raise broker.explain(error, broker_url) from None
        if postgres:
            postgres.keep()
    embedded = postgres or valkey
    return Servers(
        postgres.url if postgres else os.environ[database.DATABASE_VARIABLE],
        broker_url,
        valkey.worker_url() if valkey else None,
        embedded.data if embedded else None,
    )
