"""Long work in the foreground: saying why it is slow to start, and ending it early."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

import click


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
