"""The scheduler's connections to the two servers, and the mending of them."""

import logging
import os
import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

import kombu.exceptions
import redis
from psycopg2.errorcodes import READ_ONLY_SQL_TRANSACTION
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from ..db import runs
from ..db.locks import FARM, try_to_hold
from ..plumbing.errors import InputError, ServiceError
from ..plumbing.space import is_out_of_space
from ..services import database
from ..services.home import check_space, write_private
from ..services.server import LOOPBACK
from ..services.valkey import embedded_broker, is_open_to_others, parse_listen
from ..worker.broker import BROKER_VARIABLE, address, explain
from .broker import Broker

log = logging.getLogger(__name__)

FAILURES = (DBAPIError, redis.RedisError, kombu.exceptions.KombuError)

# After a cut, the server may take this long to drop the lock of our own lost session.
RECLAIM_SECONDS = 30.0


class Connections:
    """Whoever holds `connection` holds the farm, so a scheduler that has lost it cannot write."""

    connection: Connection
    broker: Broker

    def __init__(self, engine: Engine, listen: str | None) -> None:
        self.engine = engine
        self._listen = parse_listen(listen) if listen else None
        self._host = self._listen.host if self._listen else None
        self._postgres = database.embedded_database()
        self._valkey = embedded_broker()
        self._is_replaced = False  # by another run of this farm, whose broker it now is

    @property
    def broker_url(self) -> str:
        return self._valkey.url if self._valkey else os.environ[BROKER_VARIABLE]

    @property
    def worker_url(self) -> str:
        return self._valkey.worker_url() if self._valkey else self.broker_url

    @contextmanager
    def opened(self) -> Iterator[Self]:
        """Take the farm, and only then touch the broker."""
        if self._listen and not self._valkey:
            raise InputError(
                f"--listen opens the embedded broker, but {BROKER_VARIABLE} names another: "
                "drop --listen, and give that broker's URL to `packfarm worker`"
            )
        self._is_open = is_open_to_others(self._host)  # which refuses a name that cannot serve
        with ExitStack() as stack:
            self._hold_farm(runs.HANDOVER_SECONDS)
            stack.callback(lambda: self.connection.close())
            if self._postgres:
                stack.enter_context(self._postgres.serving_a_run())
            with self.connection.begin():
                self._farm = runs.farm_name(self.connection)
            if self._valkey:
                stack.enter_context(self._valkey.use())
            try:
                self._open_broker()
                stack.callback(self._close_broker)
                self.broker.hold()
                yield self
            except FAILURES as error:
                raise self.explain(error) from None

    def _hold_farm(self, patience: float) -> None:
        self.connection = self.engine.connect()
        self.connection.detach()  # closing it must end the session, and with it the lock
        try:
            with self.connection.begin():
                runs.hold_farm(self.connection, patience)
        except BaseException:
            self.connection.close()
            raise

    def _open_broker(self) -> None:
        self.broker = Broker(self.broker_url, self._farm)
        self.broker.check_holder()
        if not self._valkey:
            return
        if self._listen and self._listen.port and self._listen.port != self._valkey.port:
            self._valkey.move_to(self._listen.port)
            self.broker.close()
            self.broker = Broker(self.broker_url, self._farm)
        self._valkey.listen(self._host)

    def _close_broker(self) -> None:
        if self._is_replaced:
            return
        with suppress(*FAILURES):
            self.broker.release()
        with suppress(*FAILURES):
            self.broker.close()
            if self._valkey and self._listen:
                self._valkey.listen(None)

    def invite(self) -> None:
        """Say how workers join the embedded broker."""
        if not self._valkey:
            return
        url = self._valkey.worker_url(self._host or LOOPBACK)
        file = self._valkey.home / "worker.url"
        write_private(file, f"{url}\n")
        if self._is_open:
            log.info("Workers can join at %s. Copy %s to each machine,", address(url), file)
            log.info('and there run: %s="$(cat worker.url)" packfarm worker', BROKER_VARIABLE)
        else:
            log.info("Until --listen names an outside address, only this machine can join:")
            log.info('%s="$(cat %s)" packfarm worker', BROKER_VARIABLE, shlex.quote(str(file)))

    def reconnect_database(self, run_id: int) -> None:
        """Hold the farm again, unless another run has had it meanwhile."""
        if self._postgres:
            self._postgres.revive()
        if self._holds_farm():
            return
        self.connection.close()
        with self.engine.begin() as connection:  # which spares the wait for that run's lock
            self._refuse_if_replaced(connection, run_id)
        self._hold_farm(RECLAIM_SECONDS)
        with self.connection.begin():
            self._refuse_if_replaced(self.connection, run_id)

    def _refuse_if_replaced(self, connection: Connection, run_id: int) -> None:
        self._is_replaced = not runs.is_unfinished(connection, run_id)
        if self._is_replaced:
            raise ServiceError(
                f"another run took the farm while run {run_id} was cut off from the database, so "
                "this one ends: its results are kept, and `packfarm status` shows the other"
            )

    def reconnect_broker(self) -> None:
        if self._valkey:
            self._valkey.revive()
        with suppress(*FAILURES):
            self.broker.close()
        self._open_broker()

    def _holds_farm(self) -> bool:
        if self.connection.closed or self.connection.invalidated:
            return False
        try:
            with self.connection.begin():
                # After a failover, a new session may reach the server that takes writes.
                return runs.can_write(self.connection) and try_to_hold(self.connection, FARM)
        except DBAPIError:
            return False

    def check_space(self, by_writing: bool = False) -> None:
        for server in filter(None, (self._postgres, self._valkey)):
            check_space(server.data, by_writing)

    def describe(self, error: Exception) -> str:
        """Which server failed, and in its own words how."""
        cause = str(error.__cause__ or error).strip().partition("\n")[0]
        return f"the {'database' if isinstance(error, DBAPIError) else 'broker'} ({cause})"

    def explain(self, error: Exception) -> ServiceError:
        if isinstance(error, DBAPIError):
            return database.explain(error, self.engine.url)
        return explain(error, self.broker_url)


def may_pass(error: Exception) -> bool:
    """Whether waiting can mend this failure."""
    if is_out_of_space(getattr(error, "orig", error)):
        return False
    if isinstance(error, DBAPIError):
        return (
            error.connection_invalidated
            or isinstance(error, OperationalError | InterfaceError)
            or getattr(error.orig, "pgcode", None) == READ_ONLY_SQL_TRANSACTION
        )
    # A broker has many passing states (OOM, READONLY, BUSY, MISCONF, ...), and few lasting ones.
    is_wrong = any(word in str(error) for word in ("WRONGTYPE", "unknown command"))
    return not (is_wrong or isinstance(error, redis.exceptions.NoPermissionError))
