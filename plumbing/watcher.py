"""Whoever waits for a long computation."""

import math
import time
from collections.abc import Callable


class Watcher:
    """Hears how a computation goes, and ends it when its time is up. This one prints nothing."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._deadline = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def should_stop(self) -> bool:
        return self.seconds_left <= 0

    def report(self, text: str) -> None:
        """Called often, with what is going on."""

    def during(self, doing: str) -> Callable[[], bool]:
        """A `should_stop` that also reports what is going on."""

        def should_stop() -> bool:
            self.report(doing)
            return self.should_stop()

        return should_stop


def watcher_of(limit: float | Watcher) -> Watcher:
    """A user gives a limit in seconds, and a command its own watcher."""
    return limit if isinstance(limit, Watcher) else Watcher(limit)
