"""One worker process's line to the scheduler: signs of life and results out, notices in."""

import ctypes
import logging
import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import redis

from ..plumbing.clock import after
from .broker import address, connect, is_away
from .keys import HEARTBEAT_SECONDS, HEARTBEATS, NOTICE, RESULTS
from .messages import Job, Notice, encode_heartbeat, sender

log = logging.getLogger(__name__)

RECONNECT_SECONDS = 1.0  # between two tries to reach the broker


class Shared(ctypes.Structure):
    """What a worker's processes tell each other, in shared memory."""

    _fields_ = (
        ("stopping", ctypes.c_bool),
        ("busy_at", ctypes.c_double),  # time.monotonic() when a job was last seen to run
        ("refusal", ctypes.c_char * 512),  # why the farm turned this worker away
    )


class Link:
    """A worker process's connection to the broker, for all but taking jobs."""

    def __init__(self, url: str, name: str, shared: Shared) -> None:
        self.client = connect(url)
        self._address = address(url)
        self.name = name
        self.shared = shared
        self.job: Job | None = None  # the one being worked on
        self.notice: Notice | None = None

    def start_beating(self, plugins: Sequence[str]) -> None:
        """Heartbeats come from the job's own process, so they stop if it dies or freezes."""
        threading.Thread(target=self._beat, args=(plugins,), daemon=True).start()

    def _beat(self, plugins: Sequence[str]) -> None:
        while True:
            job = self.job
            if job:
                self.shared.busy_at = time.monotonic()
            with suppress(redis.RedisError):
                pipeline = self.client.pipeline(transaction=False)
                beat = encode_heartbeat(job.id if job else None, plugins=plugins)
                pipeline.hset(HEARTBEATS, f"{self.name} {os.getpid()}", beat)
                pipeline.get(NOTICE)
                self.notice = Notice.decode(pipeline.execute()[1])
            if self.notice and (refusal := self.notice.refusal(self.name)):
                self.shared.refusal = refusal.encode()[:500]
            time.sleep(HEARTBEAT_SECONDS)

    def should_stop(self) -> bool:
        """Whether the job should hand in now, because its run or this worker is ending."""
        notice, job = self.notice, self.job
        closing = notice and job and job.kind in notice.closing and notice.run_id == job.run_id
        return bool(closing or self.shared.stopping)

    def wait_for_notice(self, seconds: float) -> Notice:
        """Between two runs, an embedded broker is down or closed to others."""
        news = f"waiting for the broker at {self._address}"
        text = _retry(partial(self.client.get, NOTICE), is_away, seconds, news)
        return Notice.decode(text) or Notice(**sender())

    def hand_in(self, body: str, seconds: float = math.inf) -> None:
        """Deliver a result, trying for this long. The scheduler ignores a repeat."""
        add = partial(self.client.xadd, RESULTS, {"worker": self.name, "body": body})
        _retry(add, lambda _: True, seconds, "holding a result until the broker takes it")

    def say_goodbye(self) -> None:
        """Tell the scheduler that the whole worker has left."""
        with suppress(redis.RedisError):
            self.client.hset(HEARTBEATS, f"{self.name} 0", encode_heartbeat(leaving=True))


def _retry(
    call: Callable[[], Any], may_pass: Callable[[redis.RedisError], bool], seconds: float, news: str
) -> Any:
    """Repeat the call for this long while the broker fails. With tenacity it is no shorter."""
    timed_out, has_warned = after(seconds), False
    while True:
        try:
            return call()
        except redis.RedisError as error:
            if not may_pass(error) or timed_out():
                raise
            if not has_warned:
                log.warning("%s (%s)", news, error)
            has_warned = True
            time.sleep(RECONNECT_SECONDS)
