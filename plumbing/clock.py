"""Time limits for long computations."""

import time
from collections.abc import Callable


def after(seconds: float) -> Callable[[], bool]:
    """A `should_stop` that turns true once this much time has passed."""
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() >= deadline
