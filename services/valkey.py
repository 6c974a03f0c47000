"""The embedded broker: Valkey, or a Redis that is already installed."""

import hashlib
import os
import re
import signal
import socket
import subprocess
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import redis

from ..plumbing.errors import InputError
from ..worker.broker import BROKER_VARIABLE
from ..worker.keys import WORKER_RIGHTS
from .accounts import server_environment
from .home import check_space, password, write_private
from .programs import ServerProgram, provide
from .server import LOOPBACK, Server

VALKEY = ServerProgram("Valkey", "valkey-server", range(8, 10), "valkey-server", "valkey-server")
REDIS = ServerProgram("Redis", "redis-server", range(7, 9), "redis-server")

_EVERY_ADDRESS = "0.0.0.0"

# Nothing is kept on disk: the scheduler queues again every job whose result it lacks.
_SETTINGS = """\
bind {loopback}
port {port}
pidfile valkey.pid
set-proc-title no
loglevel warning
save ""
appendonly no
maxmemory-policy noeviction
proto-max-bulk-len 32mb
tcp-keepalive 30
user default off
user scheduler on #{scheduler} ~* &* +@all
user worker on #{worker} {worker_rights}
"""


@dataclass(frozen=True)
class Listen:
    """Where `--listen` opens the broker."""

    host: str
    port: int | None


def parse_listen(text: str) -> Listen:
    """HOST or HOST:PORT. Before a port, an IPv6 address stands in brackets."""
    parts = re.fullmatch(r"\[(.+)\](?::(.*))?", text) or re.fullmatch(r"([^:]*):([^:]*)", text)
    host, port = parts.groups() if parts else (text, None)
    if port is None:
        return Listen(host, None)
    if not (host and re.fullmatch(r"[0-9]{1,5}", port) and 0 < int(port) < 2**16):
        raise InputError(
            f"cannot listen on {text!r}: write HOST or HOST:PORT, with a port from 1 to 65535"
        )
    return Listen(host, int(port))


def listen_address(host: str) -> str:
    """The address that `--listen HOST` means. A name must mean one that others can reach."""
    try:
        addresses = [str(found[4][0]) for found in socket.getaddrinfo(host, None)]
    except (socket.gaierror, UnicodeError):
        raise _cannot_listen(host) from None
    address = min(addresses, key=lambda each: ip_address(each).is_loopback)
    if ip_address(address).is_loopback and host.lower() not in (address, "localhost"):
        raise InputError(
            f"on this machine {host!r} means {address}, which no other machine can reach: "
            "give --listen this machine's address on the network, or 0.0.0.0"
        )
    return address


def is_open_to_others(host: str | None) -> bool:
    """Whether `--listen HOST` lets other machines join."""
    return bool(host and not ip_address(listen_address(host)).is_loopback)


def _cannot_listen(host: str | None) -> InputError:
    return InputError(
        f"cannot listen on {host!r}: give a name or address of this machine, or 0.0.0.0, "
        "and a port that is free there"
    )


def _cannot_use(port: int) -> InputError:
    return InputError(
        f"cannot listen on port {port}, which is in use or reserved: give --listen another"
    )


class Valkey(Server):
    """The broker that packfarm runs when the user names none."""

    name = "valkey"
    role = "broker"
    stop_signal = signal.SIGTERM

    def _password(self, account: str) -> str:
        return password(self.file(f"{account}.password"))

    @property
    def url(self) -> str:
        return f"redis://scheduler:{self._password('scheduler')}@{LOOPBACK}:{self.port}/0"

    def worker_url(self, host: str = LOOPBACK) -> str:
        """The account that can take jobs and hand in results, and nothing else."""
        if host in (_EVERY_ADDRESS, "::"):
            host = socket.gethostname()
        host = f"[{host}]" if ":" in host else host
        return f"redis://worker:{self._password('worker')}@{host}:{self.port}/0"

    def listen(self, host: str | None) -> None:
        """Answer on loopback, and on this address too if one is given."""
        address = listen_address(host or LOOPBACK)
        addresses = {address} if address == _EVERY_ADDRESS else {LOOPBACK, address}
        try:
            with redis.Redis.from_url(self.url, socket_timeout=10) as client:
                client.config_set("bind", " ".join(sorted(addresses)))
        except redis.ResponseError:
            raise _cannot_listen(host) from None

    def move_to(self, port: int) -> None:
        """Answer on this port from now on, in later runs too."""
        try:
            with redis.Redis.from_url(self.url, socket_timeout=10) as client:
                client.config_set("port", port)
        except redis.ResponseError:
            raise _cannot_use(port) from None
        write_private(self.file("port"), str(port))

    @property
    def pid_file(self) -> Path:
        return self.data / "valkey.pid"

    def _is_ready(self) -> bool:
        try:
            with redis.Redis.from_url(self.url, socket_timeout=1, retry=None) as client:
                client.ping()
        except redis.RedisError:
            return False
        return True

    def _program(self) -> Path:
        return provide(VALKEY, REDIS)

    def _launch(self, program: Path, options: dict[str, Any]) -> "subprocess.Popen[bytes]":
        self.data.mkdir(mode=0o700, exist_ok=True)
        check_space(self.data)
        digests = {
            account: hashlib.sha256(self._password(account).encode()).hexdigest()
            for account in ("scheduler", "worker")
        }
        settings = self.data / "valkey.conf"
        write_private(
            settings,
            _SETTINGS.format(
                loopback=LOOPBACK,
                port=self.port,
                worker_rights=WORKER_RIGHTS,
                **digests,
            ),
        )
        options = options | {"cwd": self.data, "env": server_environment()}
        return subprocess.Popen([program, settings], stdin=subprocess.DEVNULL, **options)


def embedded_broker() -> Valkey | None:
    """The embedded server, or None if the user has named a broker."""
    return None if os.environ.get(BROKER_VARIABLE) else Valkey()
