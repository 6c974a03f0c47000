"""The worker that a run starts on its own machine."""

import logging
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO

from ..packing.errors import PackfarmError
from ..worker.broker import VARIABLE
from ..worker.machine import new_worker_name

log = logging.getLogger(__name__)

MAX_FALSE_STARTS = 3  # in a row


def _relay(lines: IO[bytes]) -> None:
    with lines:
        for line in lines:
            log.warning("worker: %s", line.decode(errors="replace").rstrip())


class Crew:
    def __init__(self, processes: int) -> None:
        self.processes = processes
        self.name = ""
        self._child: subprocess.Popen[bytes] | None = None
        self._false_starts = 0

    @property
    def is_running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def keep_running(self, url: str, has_reported: bool) -> None:
        """Start the worker, or start it again if it has died."""
        if not self.processes or self.is_running:
            self._false_starts *= not has_reported
            return
        if self._child:
            code = self._child.returncode
            self.kill()
            self._false_starts += 1
            if self._false_starts >= MAX_FALSE_STARTS:
                raise PackfarmError("the local worker keeps dying: see its messages above")
            log.warning("the local worker ended (code %d), and is started again", code)
        # A worker holds no database password.
        hidden = ("PACKFARM_", "PG")
        environment = {k: v for k, v in os.environ.items() if not k.startswith(hidden)}
        self.name = new_worker_name()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "packfarm.worker.local", self.name, str(self.processes)],
            env=environment | {VARIABLE: url},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # Ctrl-C is for the scheduler, which then stops the worker
        )
        threading.Thread(target=_relay, args=(self._child.stdout,), daemon=True).start()

    def ask_to_stop(self) -> None:
        if self._child:
            self._child.terminate()

    def kill(self) -> None:
        if self._child:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.wait()
            assert self._child.stdin
            self._child.stdin.close()
            self._child = None
