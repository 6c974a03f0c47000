"""The Celery worker: a pool of processes that take jobs until they are told to stop."""

import logging
import math
import os
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.sharedctypes import RawValue
from typing import Any

import billiard.pool
import redis
from celery import signals
from celery.worker import state

from ..plumbing.clock import after
from ..plumbing.errors import InputError
from . import kinds
from .broker import TASK, address, celery_app, explain, is_away
from .keys import NOTICE
from .link import Link, Shared
from .messages import Notice, decode_job, encode_failure, encode_result, sender

log = logging.getLogger(__name__)

LEAVE_SECONDS = 15.0  # from the order to stop until the end, if the broker takes no results
PAUSE_SECONDS = 0.05, 1.0  # after a failed job, and at most as that doubles with each in a row
RETRY_SECONDS = 1.0  # between two tries to reach the broker at the start


class Worker:
    """One machine's share of the farm. Each of its processes runs one job at a time."""

    def __init__(self, url: str, name: str, processes: int) -> None:
        self.url = url
        self.name = name
        self.processes = processes
        self.shared = RawValue(Shared)
        self.link = Link(url, name, self.shared)
        self._pause = 0.0

    def serve(self, idle_seconds: float = math.inf) -> None:
        """Work until a signal, a refusal by the farm, or this long without a job."""
        notice = self._wait_for_broker(idle_seconds)
        if refusal := notice.refusal(self.name):
            raise InputError(refusal)
        for kind in map(kinds.load, notice.kinds):
            if hasattr(kind, "warm_up"):
                kind.warm_up(notice.method)

        app = celery_app(self.url)
        app.task(name=TASK)(_as_function(self._work))
        app.set_current()
        app.set_default()
        signals.setup_logging.connect(_keep_our_logging)
        signals.worker_process_init.connect(self._enter_child)
        signals.task_failure.connect(self._report_crash)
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
        log.info("%s joins %s with %d processes", self.name, address(self.url), self.processes)
        controller.start()
        self.link.say_goodbye()
        if self.shared.refusal:
            raise InputError(self.shared.refusal.decode(errors="replace"))
        if not self.shared.stopping:
            raise explain(RuntimeError("Celery gave up"), self.url)

    def _wait_for_broker(self, seconds: float) -> Notice:
        """The farm's notice. Between two runs, an embedded broker is down or closed to others."""
        timed_out, has_warned = after(seconds), False
        while True:
            try:
                text: Any = self.link.client.get(NOTICE)
                return Notice.decode(text) or Notice(**sender())
            except redis.RedisError as error:
                if not is_away(error) or timed_out():
                    raise explain(error, self.url) from None
                if not has_warned:
                    log.warning("waiting for the broker at %s (%s)", address(self.url), error)
                has_warned = True
                time.sleep(RETRY_SECONDS)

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
        os._exit(3)  # the pool's processes die with this one

    def _enter_child(self, **_: Any) -> None:
        # As it ends, a pool's process waits 30 s for the first to read its every message, and a
        # stopping Celery may never read the last. Results go by the broker, so 1 s is plenty.
        billiard.pool.GUARANTEE_MESSAGE_CONSUMPTION_RETRY_LIMIT = 10
        self.link = Link(self.url, self.name, self.shared)
        self.link.start_beating()

    def _work(self, message: str) -> None:
        job, given = decode_job(message)
        self.link.job = job
        overdue, start = after(job.wall_seconds), time.process_time()
        # A batch system signals every process, not only the first.
        signalled: list[int] = []
        pools_handler = signal.signal(signal.SIGTERM, lambda number, _: signalled.append(number))
        try:
            try:
                parts = kinds.load(job.kind).run(
                    job, given, lambda: bool(signalled) or self.link.should_stop() or overdue()
                )
                body = encode_result(job, parts | {"cpu_seconds": time.process_time() - start})
                self._pause = 0.0
            except Exception as error:
                log.error("job %d (n = %d) failed: %r", job.id, job.n, error)
                body = encode_failure(job, error)
                self._pause = min(max(2 * self._pause, PAUSE_SECONDS[0]), PAUSE_SECONDS[1])
            self.link.hand_in(body)
            time.sleep(self._pause)  # or a broken worker would take every job from the others
        finally:
            self.link.job = None
            self.shared.busy_at = time.monotonic()
            signal.signal(signal.SIGTERM, pools_handler)

    def _report_crash(self, args: list[Any], exception: BaseException, **_: Any) -> None:
        """Runs in the first process when another dies in a job, which spares the lease's wait."""
        if not self.shared.stopping:
            self.link.hand_in(encode_failure(decode_job(args[0])[0], exception), patient=False)


def _as_function(work: Callable[[str], None]) -> Callable[[str], None]:
    """Celery makes a task only of a plain function."""

    def run_job(message: str) -> None:
        work(message)

    return run_job


def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone once this signal has a receiver."""
