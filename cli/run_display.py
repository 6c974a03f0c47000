"""A run's progress, as a live line in a terminal or plain lines in a log, and its summary."""

import logging
import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import click
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from ..packing.literature.paper import TIE, paper_table
from ..packing.measures import down
from ..plumbing.text import percent
from ..scheduler.plan import Plan
from .options import parse_sizes
from .output import brief_sizes, counted, duration, plain, print_json, print_totals
from .progress import say

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from ..scheduler.run import Progress

STARTING = "starting the workers (the first time, they compile the search)"
LOG_LINES = 20  # of progress in a run's log
LOG_SECONDS = (5.0, 300.0)  # least and most between them


class Display(logging.Handler):
    """Shows a run's progress and the scheduler's log."""

    def __init__(self, plan: Plan, live: Live | None) -> None:
        super().__init__()
        self.live = live
        self.improvements = 0
        self.latest = ""
        self.logged_at = 0.0  # on the run's clock
        self.announced = False
        self._follow(plan)

    def _follow(self, plan: Plan) -> None:
        self.plan, sizes = plan, set(plan.sizes)
        self.paper = {n: float(m - TIE) for n, m in paper_table().items() if n in sizes}
        self.period = min(max(plan.seconds / LOG_LINES, LOG_SECONDS[0]), LOG_SECONDS[1])

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage())

    def say(self, message: str, style: str = "") -> None:
        line = f"{time.strftime('%H:%M:%S')} {plain(message)}"
        if not self.live:
            return say(line)
        with suppress(OSError):  # a closed terminal must not lose results
            self.live.console.print(Text(line, style), soft_wrap=True)

    def show(self, progress: "Progress") -> None:
        if progress.plan is not self.plan:
            self._follow(progress.plan)
            self.say(f"steered: n = {brief_sizes(self.plan.sizes)}, {self._clock(progress)}")
        for row in progress.news:
            if row.job_id is not None:
                self.improvements += 1
                self.latest = f"latest: n = {row.n}, m = {down(row.m)} ({row.strategy})"
            if row.above_reference is not None and row.m - (row.previous_m or 0) > TIE:
                gain = percent(row.above_reference, sign="")
                news = f"n = {row.n}: m = {down(row.m, 15)} is {gain} above the value to beat"
                self.say(news, "bold")
        if self.live:
            with suppress(OSError):
                self.live.update(self._panel(progress), refresh=True)
        elif progress.elapsed is None:
            if not self.announced:
                self.say(self._clock(progress))
            self.announced = True
        elif progress.elapsed > self.logged_at + self.period:
            self.logged_at = progress.elapsed
            self.say(f"{self._clock(progress)}: {self._counts(progress)}")

    def _clock(self, progress: "Progress") -> str:
        if progress.elapsed is None:
            return STARTING
        elapsed = duration(min(progress.elapsed, self.plan.seconds))
        endless = self.plan.seconds == math.inf
        return elapsed if endless else f"{elapsed} of {duration(self.plan.seconds)}"

    def _counts(self, progress: "Progress") -> str:
        parts = [
            counted(progress.processes, "worker"),
            counted(progress.results, "job"),
            counted(self.improvements, "improvement"),
        ]
        if self.paper:
            reached = sum(progress.sizes[n].m >= m for n, m in self.paper.items())
            parts.append(f"{reached} of {len(self.paper)} at or above the paper")
        return ", ".join(parts)

    def _panel(self, progress: "Progress") -> Group:
        top = Table.grid(padding=(0, 1))
        share = min(1.0, (progress.elapsed or 0.0) / self.plan.seconds)
        bar = [ProgressBar(1.0, share, width=30)] if share else []
        top.add_row(*bar, Text(self._clock(progress)))
        # The last line must not be padded: an echoed ^C would wrap it, and strand the first.
        return Group(top, Text(self._counts(progress)), Text(plain(self.latest), "dim"))


@contextmanager
def display_progress(plan: Plan) -> Iterator[Display]:
    """Shows the scheduler's log too."""
    console = Console(stderr=True)
    live = None
    if sys.stderr.isatty() and not console.is_dumb_terminal:
        live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
        live.start()
    try:
        with showing_log(display := Display(plan, live)):
            yield display
    finally:
        if live:
            with suppress(OSError):
                live.stop()


@contextmanager
def showing_log(handler: logging.Handler | None = None) -> Iterator[None]:
    """Send the scheduler's log to the handler, or else to standard error."""
    handler, log = handler or logging.StreamHandler(), logging.getLogger("packfarm")
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def print_summary(engine: "Engine", run_id: int, as_json: bool) -> None:
    """What a run that has ended did, and how its sizes stand."""
    from ..db import reports

    with engine.begin() as connection:
        run = reports.run(connection, run_id)
        assert run
        sizes = parse_sizes(run["all_sizes"])
        totals = reports.totals(connection, sizes)
    if as_json:
        print_json({"run": run, **totals})
        return
    click.echo(
        f"Run {run_id} {run['state']} after {duration(run['elapsed_seconds'])}: "
        f"n = {brief_sizes(sizes)}, seed {run['seed']}, {counted(run['jobs'], 'job')}, "
        f"{duration(run['cpu_seconds'])} of CPU"
    )
    if run["error"]:
        click.echo(f"Cause: {plain(run['error'])}")
    if run["failed_jobs"] or run["rejected"]:
        click.echo(
            f"{counted(run['failed_jobs'], 'job')} given up, "
            f"{counted(run['rejected'], 'result')} rejected: see `packfarm status`"
        )
    print_totals(totals)
    if missing := len(sizes) - totals["records"]:
        click.echo(f"No record yet for {counted(missing, 'size')}: run again, or for longer")
