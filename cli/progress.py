"""Long work in the foreground: its progress on standard error, its time limit and Ctrl-C."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from types import FrameType
from typing import TypeVar

import click

from ..plumbing.watcher import Watcher
from .output import plain, warn

Item = TypeVar("Item")

LINE_SHARE = 0.1  # of the time so far, between two lines at least, so that hours fill no screens
TRACK_SECONDS = 10  # between two lines about many items; quick work prints none
QUIET_SECONDS = 1.0  # before the first line about one computation
WATCH_SECONDS = 3.0  # between two such lines


def say(text: str) -> None:
    with suppress(OSError):  # a closed terminal or a full log must not lose the result
        click.echo(plain(text), err=True)


class ProgressLog:
    """Prints a report now and then, and drops those in between. Quick work prints none."""

    def __init__(self, quiet_seconds: float, line_seconds: float) -> None:
        """The time before the first line, and the least between two lines."""
        self._began = time.monotonic()
        self._due = quiet_seconds
        self._line_seconds = line_seconds

    def take_turn(self) -> bool:
        """Whether a line is due. If so, it counts as printed."""
        if is_due := (elapsed := time.monotonic() - self._began) >= self._due:
            self._due = elapsed + max(self._line_seconds, LINE_SHARE * elapsed)
        return is_due

    def report(self, text: str) -> None:
        if self.take_turn():
            say(f"{time.monotonic() - self._began:6.0f} s  {text}")


def track(items: Iterable[Item], title: str, total: int | None = None) -> Iterator[Item]:
    """Pass the items through, with a bar in a terminal and a few lines in a log."""
    total = len(items) if isinstance(items, Sized) else total
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
            yield from progress.track(items, total, description=title)
        return
    log = ProgressLog(TRACK_SECONDS, TRACK_SECONDS)
    for done, item in enumerate(items):
        log.report(f"{title}: {done:,}" + (f" of {total:,}" if total else " so far"))
        yield item


@contextmanager
def compiling(what: str) -> Iterator[None]:
    """Explain the wait, if the block takes longer than loading cached kernels does."""
    notice = threading.Timer(3, click.echo, [f"Compiling {what}, once"], {"err": True})
    notice.start()
    try:
        yield
    finally:
        notice.cancel()


@contextmanager
def interruptible(abort_on_second: bool = False) -> Iterator[Callable[[], bool]]:
    """A `should_stop` that Ctrl-C, SIGTERM or a hang-up turns true, in place of ending the program.

    With `abort_on_second`, a second Ctrl-C raises KeyboardInterrupt.
    """
    caught: list[int] = []

    def note(number: int, _: FrameType | None) -> None:
        caught.append(number)
        if abort_on_second and caught == [signal.SIGINT] * 2:
            raise KeyboardInterrupt

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, note) for number in numbers}
    try:
        yield lambda: bool(caught)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Watch(Watcher):
    """Also ends a computation at Ctrl-C, and prints what it is doing on standard error."""

    def __init__(self, seconds: float, interrupted: Callable[[], bool]) -> None:
        super().__init__(seconds)
        self._interrupted = interrupted
        self._log = ProgressLog(QUIET_SECONDS, WATCH_SECONDS)

    def should_stop(self) -> bool:
        return self._interrupted() or super().should_stop()

    def report(self, text: str) -> None:
        self._log.report(text)

    def until_stopped(self, items: Iterable[Item]) -> Iterator[Item]:
        """The first item, and the others while there is time."""
        for count, item in enumerate(items):
            if count and self.should_stop():
                warn(f"stopped after {count:,}, and the rest are left")
                raise click.exceptions.Exit(1)
            yield item


@contextmanager
def watching(seconds: float = math.inf) -> Iterator[Watch]:
    """After Ctrl-C the block finishes, and then the program ends as an interrupted one does."""
    with interruptible(abort_on_second=True) as interrupted:
        try:
            yield Watch(seconds, interrupted)
        except click.exceptions.Exit:
            if not interrupted():
                raise
        if interrupted():
            raise click.Abort
