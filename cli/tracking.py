"""Progress through many records, on standard error: a bar in a terminal, a few lines in a log."""

import sys
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

from .progress_log import ProgressLog

Item = TypeVar("Item")

LINE_SECONDS = 10  # between two lines of a log; quick work prints none


def track(items: Iterable[Item], title: str, total: int | None = None) -> Iterator[Item]:
    total = len(items) if isinstance(items, Sized) else total
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
            yield from progress.track(items, total, description=title)
        return
    log = ProgressLog(LINE_SECONDS, LINE_SECONDS)
    for done, item in enumerate(items):
        log.report(f"{title}: {done:,}" + (f" of {total:,}" if total else " so far"))
        yield item
