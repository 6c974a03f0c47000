"""One process of a worker's pool, which runs one job at a time.

On Linux it is forked, but on macOS it starts as a new interpreter. So it may rely on nothing that
the worker's first process has done: all that it knows is its `Setup`.
"""

import faulthandler
import logging
import os
import signal
import threading
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import billiard.pool
import psutil
from celery import Celery, current_app, shared_task, signals

from ..plumbing.clock import after
from ..search.plugins import load_files
from ..search.registry import PLUGGED_IN
from . import kinds
from .broker import TASK
from .link import Link, Shared
from .logs import log_to_stderr
from .messages import decode_job, encode_failure, encode_result

log = logging.getLogger(__name__)

FIRST_PAUSE_SECONDS = 0.05  # after a failed job; it doubles with each failure in a row
LONGEST_PAUSE_SECONDS = 1.0
ORPHAN_SECONDS = 0.5  # between two looks whether the first process is still there


@dataclass(frozen=True)
class Setup:
    """All that describes a worker to its processes. It must stay picklable."""

    broker_url: str
    name: str
    log_level: int
    method: str  # of the farm's run when the worker joined, as are the kinds of job
    kinds: tuple[str, ...]
    plugin_files: tuple[Path, ...]  # that the worker's own command names
    plugins: tuple[str, ...]  # the strategies in those files and in installed packages
    first_pid: int  # of the process that keeps the pool


@cache
def warm_up(setup: Setup) -> None:
    """Compile or load the kernels. A forked process finds this done."""
    if not PLUGGED_IN:
        load_files(setup.plugin_files)
    for kind in map(kinds.load, setup.kinds):
        if hasattr(kind, "warm_up"):
            kind.warm_up(setup.method)


def hand_down(app: Celery, setup: Setup, shared: Shared) -> None:
    """Celery gives each process of the pool a copy of the app's settings, so these go there."""
    app.conf.update(include=[__name__], packfarm_setup=setup, packfarm_shared=shared)


class PoolProcess:
    """Runs the jobs that Celery gives this process, and hands in their results."""

    def __init__(self, setup: Setup, shared: Shared) -> None:
        self.setup = setup
        self.shared = shared
        self.link = Link(setup.broker_url, setup.name, shared)
        self._pause = 0.0

    def begin(self) -> None:
        log_to_stderr(self.setup.log_level)
        faulthandler.enable()  # which names the line, if a plug-in's compiled code crashes
        # As it ends, a pool's process waits 30 s for the first to read its every message, and a
        # stopping Celery may never read the last. Results go by the broker, so 1 s is plenty.
        billiard.pool.GUARANTEE_MESSAGE_CONSUMPTION_RETRY_LIMIT = 10
        threading.Thread(target=self._end_with_first_process, daemon=True).start()
        self.link.start_beating(self.setup.plugins)

    def _end_with_first_process(self) -> None:
        """Celery sees to this only on Linux."""
        parent = os.getppid()
        while os.getppid() == parent and psutil.pid_exists(self.setup.first_pid):
            time.sleep(ORPHAN_SECONDS)
        os._exit(1)

    def work(self, message: str) -> None:
        """Run one job. A failure is handed in too, so that the job can run again elsewhere."""
        job, given = decode_job(message)
        self.link.job = job
        overdue = after(job.wall_seconds)
        # A batch system signals every process, not only the first.
        signalled: list[int] = []
        pools_handler = signal.signal(signal.SIGTERM, lambda number, _: signalled.append(number))
        try:
            try:
                warm_up(self.setup)  # not in `begin`, which Celery gives a time limit
                start = time.process_time()
                parts = kinds.load(job.kind).run(
                    job, given, lambda: bool(signalled) or self.link.should_stop() or overdue()
                )
                body = encode_result(job, parts | {"cpu_seconds": time.process_time() - start})
                self._pause = 0.0
            except Exception as error:
                log.error("job %d (n = %d) failed: %r", job.id, job.n, error)
                body = encode_failure(job, error)
                self._pause = min(max(2 * self._pause, FIRST_PAUSE_SECONDS), LONGEST_PAUSE_SECONDS)
            self.link.hand_in(body)
            time.sleep(self._pause)  # or a broken worker would take every job from the others
        finally:
            self.link.job = None
            self.shared.busy_at = time.monotonic()
            signal.signal(signal.SIGTERM, pools_handler)


@cache
def _this_process() -> PoolProcess:
    return PoolProcess(current_app.conf.packfarm_setup, current_app.conf.packfarm_shared)


@signals.worker_process_init.connect
def _begin(**_: Any) -> None:
    _this_process().begin()


@shared_task(name=TASK)
def _run_job(message: str) -> None:
    _this_process().work(message)


@signals.setup_logging.connect
def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone once this signal has a receiver."""
