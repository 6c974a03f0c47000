"""Progress as plain lines on standard error, for every command that reports any."""

import time
from contextlib import suppress

import click

from .output import plain


def say(text: str) -> None:
    with suppress(OSError):  # a closed terminal or a full log must not lose the result
        click.echo(plain(text), err=True)


class ProgressLog:
    """Prints a report now and then, and drops those in between. Quick work prints none."""

    def __init__(self, quiet_seconds: float, line_seconds: float) -> None:
        """The times before the first line, and between two lines."""
        self._began = time.monotonic()
        self._due = quiet_seconds
        self._line_seconds = line_seconds

    def report(self, text: str) -> None:
        if (elapsed := time.monotonic() - self._began) >= self._due:
            self._due = elapsed + self._line_seconds
            say(f"{elapsed:6.0f} s  {text}")
