"""Watching a long computation in the foreground: its progress, its time limit and Ctrl-C."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import click

from .options import parse_time
from .progress_log import ProgressLog
from .waiting import interruptible

Item = TypeVar("Item")

QUIET_SECONDS = 1.0  # before the first line, so that quick work prints none
LINE_SECONDS = 3.0  # between two lines

limit_option = click.option(
    "--for",
    "seconds",
    type=parse_time,
    default="forever",
    metavar="T",
    help="Stop after this long, with the best packing so far (default: no limit).",
)


class Watch:
    """Tells a computation when to stop, and prints what it is doing on standard error."""

    def __init__(self, seconds: float, interrupted: Callable[[], bool]) -> None:
        self.interrupted = interrupted
        self._seconds = seconds
        self._began = time.monotonic()
        self._log = ProgressLog(QUIET_SECONDS, LINE_SECONDS)

    @property
    def seconds_left(self) -> float:
        return self._began + self._seconds - time.monotonic()

    def should_stop(self) -> bool:
        return self.interrupted() or self.seconds_left <= 0

    def report(self, text: str) -> None:
        self._log.report(text)

    def until_stopped(self, items: Iterable[Item]) -> Iterator[Item]:
        """The first item, and the others while there is time."""
        for count, item in enumerate(items):
            if count and self.should_stop():
                click.echo(f"packfarm: stopped after {count:,}, and the rest are left", err=True)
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
