"""A worker's first process: it keeps a pool of Celery processes until it is told to stop."""

import logging
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import redis
from billiard.sharedctypes import RawValue
from celery import signals
from celery.worker import state

from ..plumbing.errors import InputError, PackfarmError
from ..search.plugins import load_files, load_installed
from ..search.registry import PLUGGED_IN
from . import pool_process
from .broker import address, celery_app, explain
from .keys import queues
from .link import Link, Shared
from .logs import log_to_stderr
from .machine import allow_open_files
from .messages import decode_job, encode_failure

log = logging.getLogger(__name__)

LEAVE_SECONDS = 15.0  # from the order to stop until the end, if the broker takes no results
LOOK_SECONDS = 0.5  # between two looks at which plug-ins the farm's run needs
FILES_PER_PROCESS = 6  # that the first process keeps open: the pipes to each of the others
OWN_FILES = 40  # that it needs besides


class Worker:
    """One machine's share of the farm. Each of its processes runs one job at a time."""

    def __init__(
        self, url: str, name: str, processes: int, log_level: int, plugin_files: Sequence[Path] = ()
    ) -> None:
        _make_room_for(processes)
        log_to_stderr(log_level)
        load_files(plugin_files)
        load_installed()
        self.plugin_files = tuple(path.absolute() for path in plugin_files)
        self.url = url
        self.name = name
        self.processes = processes
        self.log_level = log_level
        self.shared = RawValue(Shared)
        self.link = Link(url, name, self.shared)
        self._failure: BaseException | None = None  # that made Celery give up

    def serve(self, idle_seconds: float = math.inf) -> None:
        """Work until a signal, a refusal by the farm, or this long without a job."""
        try:
            notice = self.link.wait_for_notice(idle_seconds)
        except redis.RedisError as error:
            raise explain(error, self.url) from None
        if refusal := notice.refusal(self.name):
            raise InputError(refusal)
        if lacking := sorted(set(notice.plugins) - PLUGGED_IN.keys()):
            log.warning("this run's jobs need --plugin with %s: waiting", ", ".join(lacking))
        setup = pool_process.Setup(
            self.url,
            self.name,
            self.log_level,
            "auto" if lacking else notice.method,
            tuple(notice.kinds),
            self.plugin_files,
            tuple(PLUGGED_IN),
            os.getpid(),
        )
        pool_process.warm_up(setup)  # once, for the pool to inherit or to find in the cache
        self._keep_pool(setup, idle_seconds)
        self.link.say_goodbye()
        if self.shared.refusal:
            raise InputError(self.shared.refusal.decode(errors="replace"))
        if self.shared.stopping:
            return
        if isinstance(self._failure, redis.RedisError):
            raise explain(self._failure, self.url)
        raise PackfarmError(
            f"the worker cannot keep its {self.processes} processes ({self._failure!r}): "
            "check this machine's limits with `ulimit -a`, or ask for fewer with --workers"
        )

    def _keep_pool(self, setup: pool_process.Setup, idle_seconds: float) -> None:
        os.environ["PYTHONSAFEPATH"] = "1"  # or a spawned process imports from the working folder
        app = celery_app(self.url)
        pool_process.hand_down(app, setup, self.shared)
        app.set_current()
        app.set_default()
        signals.task_failure.connect(self._report_crash)
        signals.worker_shutdown.connect(self._note_failure)
        controller = app.WorkController(
            hostname=self.name,
            pool_cls="prefork",
            concurrency=self.processes,
            without_heartbeat=True,
            without_mingle=True,
            without_gossip=True,
        )
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN or number != signal.SIGHUP:  # nohup
                signal.signal(number, lambda *_: self.stop())
        self.shared.busy_at = time.monotonic()
        threading.Thread(target=self._watch, args=(idle_seconds,), daemon=True).start()
        if PLUGGED_IN:
            threading.Thread(target=self._follow_runs, args=(controller,), daemon=True).start()
        log.info("%s joins %s with %d processes", self.name, address(self.url), self.processes)
        controller.start()

    def stop(self) -> None:
        """Have every job hand in its best so far, and take no more."""
        self.shared.stopping = True
        state.should_stop = os.EX_OK

    def _watch(self, idle_seconds: float) -> None:
        shared = self.shared
        while not shared.stopping:
            idle = time.monotonic() - shared.busy_at > idle_seconds and not state.reserved_requests
            if idle or shared.refusal:
                self.stop()
            time.sleep(0.25)
        time.sleep(LEAVE_SECONDS)
        log.error("leaving without handing in: the scheduler will run those jobs again")
        os._exit(3)  # the pool's processes end with this one

    def _follow_runs(self, controller: Any) -> None:
        """Serve the queues of each run whose plug-ins this worker has."""
        served = set(queues([]))
        while True:
            time.sleep(LOOK_SECONDS)
            with suppress(redis.RedisError):
                needed = self.link.wait_for_notice(0).plugins
                if PLUGGED_IN.keys() >= set(needed) and controller.consumer.task_consumer:
                    for queue in set(queues(needed)) - served:
                        controller.consumer.call_soon(controller.consumer.add_task_queue, queue)
                        served.add(queue)

    def _note_failure(self, **_: Any) -> None:
        """Celery only logs the error that ends it, but calls this while it handles that error."""
        self._failure = self._failure or sys.exception()

    def _report_crash(self, args: list[Any], exception: BaseException, **_: Any) -> None:
        """Tell the scheduler that a process has died in a job, which spares the lease's wait."""
        if not self.shared.stopping:
            with suppress(redis.RedisError):
                self.link.hand_in(encode_failure(decode_job(args[0])[0], exception), seconds=0)


def _make_room_for(processes: int) -> None:
    needed = OWN_FILES + FILES_PER_PROCESS * processes
    if (allowed := allow_open_files(needed)) < needed:
        most = (allowed - OWN_FILES) // FILES_PER_PROCESS
        fewer = f", or use --workers {most}" if most > 0 else ""
        raise InputError(
            f"{processes} processes need {needed} open files, and this machine allows {allowed}: "
            f"have the limit `ulimit -Hn` raised{fewer}"
        )
