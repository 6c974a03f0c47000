"""Long work in the foreground: saying why it is slow to start, and ending it early."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
def interruptible() -> Iterator[Callable[[], bool]]:
    """A `should_stop` that Ctrl-C or SIGTERM turns true, in place of ending the program."""
    interrupted = threading.Event()
    stops = (signal.SIGINT, signal.SIGTERM)
    before = {stop: signal.signal(stop, lambda *_: interrupted.set()) for stop in stops}
    try:
        yield interrupted.is_set
    finally:
        for stop, handler in before.items():
            signal.signal(stop, handler)
