"""The life of an embedded server: it runs while a command uses it, or from `up` to `down`."""

import fcntl
import os
import re
import signal
import socket
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import current_thread, main_thread
from typing import Any

import psutil

from ..plumbing.errors import ServiceError
from ..plumbing.space import is_out_of_space, out_of_space
from ..plumbing.text import printable
from .data_lock import UNKNOWN, DataLock, Machine
from .home import check_space, home, locked, open_private, read_setting, write_private

LOOPBACK = "127.0.0.1"

START_SECONDS = 120  # recovery after a crash replays a log
STOP_SECONDS = 30
LAUNCHES = 4  # a killed server's children, or a race for the port, can foil one
RELAUNCH_SECONDS = 0.5  # the pause grows by this with each failed launch
LOG_BYTES = 10 * 2**20  # a longer log is set aside at the next start

# What a server logs as it gives up. "The database system is starting up" only turns a client away.
_FATAL = re.compile(r"(FATAL|PANIC|: error)\b(?!: +the database system is)")


@contextmanager
def _tidy_on_signals() -> Iterator[None]:
    """Let SIGTERM or a closed terminal unwind the command, unless it handles them itself."""
    numbers = [signal.SIGTERM, signal.SIGHUP] if current_thread() is main_thread() else []
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]

    def unwind(number: int, _: object) -> None:
        for each in numbers:  # a terminal and its shell each send one
            signal.signal(each, lambda *_: None)
        sys.exit(128 + number)

    for number in numbers:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


class Server(ABC):
    """A server process whose data, port, passwords and log are files in the home folder."""

    name: str  # of its files
    role: str  # in messages
    stop_signal: signal.Signals

    def __init__(self, folder: Path | None = None) -> None:
        self.home = folder or home()
        self._data_lock = DataLock(self.file("holder"), self.file("running"))
        self._child: subprocess.Popen[bytes] | None = None
        self._log_start = 0  # the byte at which the latest launch began to write

    def file(self, suffix: str) -> Path:
        return self.home / f"{self.name}.{suffix}"

    @property
    def data(self) -> Path:
        return (self.home / self.name).resolve()

    @property
    def port(self) -> int:
        """0 if none has been chosen."""
        port = read_setting(self.file("port"))
        return int(port) if port.isdecimal() and int(port) < 2**16 else 0

    @property
    @abstractmethod
    def pid_file(self) -> Path: ...

    @abstractmethod
    def _program(self) -> Path:
        """The executable that suits the data, fetched if need be."""

    @abstractmethod
    def _launch(self, program: Path, options: dict[str, Any]) -> "subprocess.Popen[bytes]":
        """Start the process with these `subprocess` options, and `self.data` in its arguments."""

    @abstractmethod
    def _is_ready(self) -> bool: ...

    def process(self) -> psutil.Process | None:
        """The server, if it runs here. A pid that has passed to another program does not count."""
        try:
            process = psutil.Process(int(read_setting(self.pid_file).split()[0]))
            arguments = process.cmdline()
        except (OSError, ValueError, IndexError, psutil.Error):
            return None
        named = any(f"{self.data}/" in argument for argument in arguments)
        # The lock still tells after the home has been moved.
        return process if named or (arguments and self._data_lock.is_locked_here()) else None

    @contextmanager
    def use(self) -> Iterator[None]:
        """Have the server running, and stop it afterwards if nobody else needs it."""
        with _tidy_on_signals():
            try:
                with ExitStack() as use:
                    with locked(self.file("lock")):
                        use.enter_context(locked(self.file("users"), fcntl.LOCK_SH))
                        self._start()
                    yield
            finally:
                try:
                    self._stop_if_unused()
                except (SystemExit, KeyboardInterrupt):  # a signal came just as the command ended
                    self._stop_if_unused()
                    raise

    def revive(self) -> None:
        """Start the server again if it has died while in use."""
        with locked(self.file("lock")):
            self._start()

    def keep(self) -> None:
        """Start the server, and leave it running until `release`."""
        with self.use():
            self.file("keep").touch()

    def release(self) -> bool:
        """Undo `keep`. Returns False if the server goes on, for a command that still uses it."""
        with locked(self.file("lock")):
            if not self.process() and (holder := self._other_holder()):
                raise self._held_by(holder)
            self.file("keep").unlink(missing_ok=True)
        return self._stop_if_unused()

    def take_over(self) -> None:
        """Forget the machine that holds the data. The user vouches that it is gone."""
        with locked(self.file("lock")):
            if self.process() or not (holder := self._other_holder()):
                return
            if self._data_lock.is_locked():
                raise ServiceError(
                    f"the {self.role} in {self.home} is still running on "
                    f"{holder.host or 'another machine'}: stop it there with `packfarm down`"
                )
            for file in (self.file("keep"), self.pid_file):
                file.unlink(missing_ok=True)
            self._data_lock.drop()

    def _other_holder(self) -> Machine | None:
        """The machine or container that may be using the data, unless that is this one."""
        if holder := self._data_lock.holder():
            return holder if self._data_lock.is_foreign(holder) else None
        # A pid file without a holder: some machine ran the server, and may still.
        return UNKNOWN if not self.process() and self.pid_file.exists() else None

    def _held_by(self, holder: Machine) -> ServiceError:
        who = f"the machine {holder.host}" if holder.host else "a machine that left no name"
        there = f"there (ssh {holder.host})" if holder.host else "there"
        return ServiceError(
            f"the {self.role} in {self.home} is held by {who}: run packfarm {there}, or join its "
            "run from here with `packfarm worker`. If that machine is gone or has crashed, take "
            "the data over with `packfarm down --take-over`"
        )

    def _stop_if_unused(self) -> bool:
        with locked(self.file("lock")):
            was_held = self._data_lock.holder() is not None  # else another may take it any moment
            if self.file("keep").exists() or (not self.process() and self._other_holder()):
                return False
            try:
                with locked(self.file("users"), fcntl.LOCK_EX | fcntl.LOCK_NB):
                    self._stop()
            except BlockingIOError:
                return False
            if was_held:
                self._wait_for_last_process()
                self.pid_file.unlink(missing_ok=True)
                self._data_lock.drop()
        return True

    def _start(self) -> None:
        if holder := self._other_holder():
            raise self._held_by(holder)
        if self.process() and self._is_ready():
            return
        program = self._program()
        launches = 0
        deadline = time.monotonic() + START_SECONDS
        while time.monotonic() < deadline:
            if self.process():
                if self._is_ready():
                    return
            elif not self._data_lock.is_locked():  # else it is starting, or its children linger
                if launches == LAUNCHES:
                    break
                time.sleep(RELAUNCH_SECONDS * launches)
                if not self._data_lock.take():
                    raise self._held_by(self._data_lock.holder() or UNKNOWN)
                self.pid_file.unlink(missing_ok=True)
                launches += 1
                self._choose_port()
                with self._open_log() as log, locked(self.file("running")) as lock:
                    options = {"stdout": log, "stderr": log, "pass_fds": [lock]}
                    self._child = self._launch(program, options | {"start_new_session": True})
            time.sleep(0.02)
        raise self._failure("did not start")

    def _failure(self, what: str) -> ServiceError:
        check_space(self.data, by_writing=True)
        written = self.file("log").read_bytes()[self._log_start :].decode(errors="replace")
        if is_out_of_space(written):
            return out_of_space(f"that holds {self.data}", written)
        lines = written.strip().splitlines() or ["it logged nothing"]
        cause = printable(next(filter(_FATAL.search, lines), lines[-1]).strip())
        return ServiceError(f"the embedded {self.name} {what}: see {self.file('log')} ({cause})")

    @contextmanager
    def _open_log(self) -> Iterator[int]:
        path = self.file("log")
        if path.exists() and path.stat().st_size > LOG_BYTES:
            path.replace(self.file("log.old"))
        with open_private(path, "a") as log:
            self._log_start = log.tell()
            yield log.fileno()

    def _choose_port(self) -> None:
        """Keep the last port while it is free, so that clients find a restarted server."""
        last = self.port
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((LOOPBACK, last))
            except OSError:
                probe.bind((LOOPBACK, 0))
            if (port := probe.getsockname()[1]) != last:
                write_private(self.file("port"), str(port))

    def _stop(self) -> None:
        starting = self._child is not None and self._child.poll() is None
        process = psutil.Process(self._child.pid) if self._child and starting else self.process()
        if process is None:
            return
        with suppress(psutil.NoSuchProcess, ProcessLookupError):
            process.send_signal(self.stop_signal)
            deadline = time.monotonic() + STOP_SECONDS
            while process.status() != psutil.STATUS_ZOMBIE:
                if time.monotonic() > deadline:
                    os.killpg(process.pid, signal.SIGKILL)
                time.sleep(0.01)
        if self._child:
            self._child.poll()

    def _wait_for_last_process(self) -> None:
        """A killed server's children take a moment to notice."""
        deadline = time.monotonic() + STOP_SECONDS
        while self._data_lock.is_locked():
            if time.monotonic() > deadline:
                raise ServiceError(
                    f"the {self.role} in {self.home} still runs, but {self.pid_file} does not "
                    f"name its process: end the one that has {self.file('running')} open"
                )
            time.sleep(0.01)
