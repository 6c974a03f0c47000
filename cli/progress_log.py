"""Progress as plain lines on standard error, for every command that reports any."""

import time
from contextlib import suppress

import click

from .output import plain

LINE_SHARE = 0.1  # of the time so far, between two lines at least, so that hours fill no screens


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
