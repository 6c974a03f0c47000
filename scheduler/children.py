"""The processes that a run starts on its own machine."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from ..plumbing.errors import PackfarmError
from ..worker.broker import BROKER_VARIABLE
from ..worker.machine import new_worker_name

log = logging.getLogger(__name__)

MAX_FALSE_STARTS = 3  # deaths in a row, with no work done between, before a child is given up
NOT_COMPILING_SECONDS = 15.0  # a starting worker that hardly computes for this long has stalled
LEAST_CPU_SHARE = 0.02  # of one core, which a worker that compiles gets even on a crowded machine


class Child:
    """A module run as a process, and run again if it dies. It must end when its input closes."""

    def __init__(self, title: str, module: str) -> None:
        self._title = title
        self._command = [sys.executable, "-P", "-m", module]
        self._process: subprocess.Popen[bytes] | None = None
        self._false_starts = 0

    @property
    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def note_healthy(self) -> None:
        """The child has done some work, so its earlier deaths no longer count."""
        self._false_starts = 0

    def keep_running(self, arguments: Sequence[str], environment: Mapping[str, str]) -> None:
        """Start the child unless it runs. Raises PackfarmError if it keeps dying."""
        if self.is_running:
            return
        if self._process:
            code = self._process.returncode
            self.kill()
            self._false_starts += 1
            if self._false_starts >= MAX_FALSE_STARTS:
                raise PackfarmError(f"{self._title} keeps dying: see its messages above")
            log.warning("%s ended (code %d), and is started again", self._title, code)
        self._process = subprocess.Popen(
            [*self._command, *arguments],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # Ctrl-C is for the scheduler, which then stops its children
        )
        threading.Thread(target=self._relay, args=(self._process.stdout,), daemon=True).start()

    def _relay(self, lines: IO[bytes]) -> None:
        with lines:
            for line in lines:
                log.warning("%s: %s", self._title, line.decode(errors="replace").rstrip())

    def tell(self, line: str) -> None:
        """Write to the child's input, unless it is not listening."""
        if self._process and self._process.stdin:
            os.set_blocking(self._process.stdin.fileno(), False)
            with suppress(BrokenPipeError, BlockingIOError):
                os.write(self._process.stdin.fileno(), f"{line}\n".encode())

    def ask_to_stop(self) -> None:
        if self._process:
            self._process.terminate()

    def kill(self) -> None:
        if self._process and self._process.stdin:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process.stdin.close()
            self._process = None


class LocalWorker(Child):
    """The worker that uses the scheduler's own cores. It has a new name each time it starts."""

    def __init__(self, processes: int, plugin_files: Sequence[Path] = ()) -> None:
        super().__init__("the local worker", "packfarm.worker.local")
        self.processes = processes
        self._plugin_files = list(map(str, plugin_files))
        self.name = self._url = ""
        self.names: set[str] = set()  # all that it has had
        self._looked_at, self._cpu_seconds = time.monotonic(), 0.0

    def keep_working(self, url: str) -> None:
        """Have a worker running on the broker at this URL."""
        if url != self._url:  # the embedded broker has come back on another port
            self.kill()
        if self.processes and not self.is_running:
            self.name, self._url = new_worker_name(), url
            self.names.add(self.name)
            self._looked_at, self._cpu_seconds = time.monotonic(), 0.0
            hidden = ("PACKFARM_", "PG")  # a worker holds no database password
            environment = {k: v for k, v in os.environ.items() if not k.startswith(hidden)}
            self.keep_running(
                [self.name, str(self.processes), *self._plugin_files],
                environment | {BROKER_VARIABLE: url},
            )

    def has_stalled(self) -> bool:
        """Whether the worker's first process, which compiles the kernels, has stopped computing."""
        seconds = time.monotonic() - self._looked_at
        if seconds < NOT_COMPILING_SECONDS:
            return False
        before, self._looked_at = self._cpu_seconds, time.monotonic()
        if self._process:
            with suppress(psutil.Error):
                self._cpu_seconds = sum(psutil.Process(self._process.pid).cpu_times()[:2])
        return self._cpu_seconds - before < LEAST_CPU_SHARE * seconds
