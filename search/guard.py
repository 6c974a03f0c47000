"""Running users' strategies so that one that fails, hangs or dawdles costs only its own attempt."""

import faulthandler
import signal
import sys
import threading
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, cast

from ..plumbing.errors import InputError
from .plugins import describe
from .registry import Strategy
from .searcher import OutOfWork, Searcher

TICK_SECONDS = 0.25  # between two looks at a plug-in
HUNG_SECONDS = 5.0  # in its own code in one attempt, or twice the job's work if that is more
PARTING_SECONDS = 1.0  # the same, once the job has been told to stop
BENCHED = 10  # times the time that a hang has cost, for which this process leaves the plug-in out
FROZEN_SECONDS = 30  # in compiled code, which no signal interrupts, before a worker's process ends
MOST_FAULTS = 3  # in a row, after which a plug-in gets no more turns in this job
# A plug-in's own CPU time is counted as work beyond these. A quick one's jobs then still replay.
FREE_SECONDS = 0.005
FREE_SHARE = 0.25  # of the time that the searcher has spent for it
WAITING_SHARE = 0.25  # of the time by the clock, which counts if it is more than the CPU time

_benched: dict[Strategy, tuple[float, str]] = {}  # until when, and for what fault


class Hung(BaseException):
    """Raised inside a plug-in. It is no Exception, which the plug-in might catch."""


class Guard:
    """Watches the plug-ins of one job."""

    may_end_process = False  # a worker's process sets this, since another takes its place

    def __init__(self, searcher: Searcher, has_built_in: bool) -> None:
        """A plug-in that has hung is benched only where built-in strategies can use its time."""
        self._searcher, self._may_bench = searcher, has_built_in
        self.faults: dict[str, str] = {}  # each plug-in's first, with its file and line
        self._failures: Counter[str] = Counter()  # in a row
        self._unpaid: dict[str, float] = {}  # seconds
        self._own_seconds: float | None = None  # of the attempt under way, as the ticks count them

    def allows(self, name: str, strategy: Strategy) -> bool:
        until, fault = _benched.get(strategy, (0.0, ""))
        if is_benched := self._may_bench and until > time.monotonic():
            self.faults.setdefault(name, fault)
        return self._failures[name] < MOST_FAULTS and not is_benched

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Only the main thread gets signals, so in any other a hang goes unnoticed."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = signal.signal(signal.SIGALRM, self._tick)
        timer = signal.setitimer(signal.ITIMER_REAL, TICK_SECONDS, TICK_SECONDS)
        self._tick(0, None)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, *timer)
            signal.signal(signal.SIGALRM, before)
            if self.may_end_process:
                faulthandler.cancel_dump_traceback_later()

    def _tick(self, _: int, frame: FrameType | None) -> None:
        if self.may_end_process:
            faulthandler.dump_traceback_later(FROZEN_SECONDS, exit=True, file=sys.__stderr__ or 2)
        if self._own_seconds is None or self._searcher.is_serving or _is_compiling(frame):
            return
        self._own_seconds += TICK_SECONDS
        budget = self._searcher.budget
        limit = PARTING_SECONDS if budget.should_stop() else max(HUNG_SECONDS, 2 * budget.work)
        if self._own_seconds > limit:
            raise Hung(f"it was stopped after {limit:.0f} s in its own code")

    def attempt(self, name: str, strategy: Strategy) -> None:
        searcher, code = self._searcher, strategy.attempt.__code__
        cpu, clock, served = time.process_time(), time.monotonic(), searcher.served
        try:
            try:
                self._own_seconds = 0.0
                returned = cast(Any, strategy.attempt)(searcher)
            finally:
                self._own_seconds = None
            if returned is not None:
                raise InputError("a strategy returns nothing: it gives its points to `search`")
            self._failures[name] = 0
        except OutOfWork:
            pass
        except (Exception, SystemExit, Hung) as error:
            fault = describe(error, code.co_filename, code.co_firstlineno)
            self.faults.setdefault(name, fault)
            self._failures[name] += 1
            if isinstance(error, Hung):
                self._failures[name] = MOST_FAULTS
                _benched[strategy] = time.monotonic() + BENCHED * (time.monotonic() - clock), fault
                return  # the others keep their work
        served_cpu, served_clock = (a - b for a, b in zip(searcher.served, served, strict=True))
        own = max(
            time.process_time() - cpu - served_cpu,
            WAITING_SHARE * (time.monotonic() - clock - served_clock),
        )
        unpaid = self._unpaid.get(name, -FREE_SECONDS) + own - FREE_SHARE * served_cpu
        searcher.budget.spend(max(unpaid, 0.0))
        self._unpaid[name] = min(unpaid, 0.0)


def _is_compiling(frame: FrameType | None) -> bool:
    """A plug-in's first attempt may import large libraries, or compile kernels of its own."""
    files = [each.f_code.co_filename for each, _ in traceback.walk_stack(frame)] if frame else []
    return any("numba/core/dispatcher" in file or "importlib._bootstrap" in file for file in files)
