"""The morning report: the lines that `packfarm report` prints and the first page begins with."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection

from ..db import reference, reports
from ..db.reports import Report
from ..plumbing.text import counted, duration
from ..scheduler.plan import shorten_sizes
from .wording import gain, shortened, utc

_WITHOUT_A_RUN = timedelta(hours=24)  # the period, where no run gives its start
_EXAMPLES = 3  # named on one line; the tables below the lines have the rest
_SIZES_LENGTH = 40  # characters
_ERROR_LENGTH = 200  # characters
_COLUMNS = """
    n, m, listed, source_to_beat, versus_to_beat, relative_gain_over_to_beat::float8,
    versus_paper, relative_gain_over_paper::float8
"""


@dataclass(frozen=True)
class MorningReport:
    """How the records stand now, and what has happened since a given time."""

    now: datetime
    since: datetime
    run: Report | None  # the latest hunt, unless another was asked for
    only_run_id: int | None  # if the period is that run, so that only its gains count
    tables: list[Report]  # the loaded reference tables
    held: list[Report]  # every record, by n
    improved: list[int]
    above: list[Report]  # the greatest gain first
    lost: list[Report]
    stalled: list[Report]  # the most CPU time first
    failed_workers: list[Report]

    @property
    def unlisted(self) -> list[int]:
        """The sizes that have a record, and that no table lists."""
        return [row["n"] for row in self.held if not row["listed"]]

    def lines(self) -> list[tuple[str, str]]:
        """At most ten headings, each with a sentence or two. Commands stand in backticks."""
        improved = f"{len(self.improved):,} of {counted(len(self.held), 'record')}"
        period = "by this run" if self.only_run_id else f"since {utc(self.since)} UTC"
        return [
            (f"Run {self.run['run_id']}" if self.run else "Run", self._run()),
            ("Improved", f"{improved} {period}."),
            *(self._against_tables() if self.tables else self._against_paper()),
            ("Stalled", self._stalled()),
            ("Workers", self._workers()),
        ]

    def _run(self) -> str:
        if not (run := self.run):
            return "The farm has not hunted yet. Start with `packfarm run 2-200`."
        sizes = shorten_sizes(run["all_sizes"], _SIZES_LENGTH)
        began = f"n = {sizes}, began {utc(run['started_at'])} UTC"
        elapsed = duration(run["elapsed_seconds"])
        if run["state"] == "running":
            end = f"until {utc(run['ends_at'])}" if run["ends_at"] else "until it is stopped"
            return f"{began} and runs {end}."
        if run["state"] == "lost":
            return f"{began} and fell silent after {elapsed}. To go on, start `packfarm run` again."
        cause = f": {shortened(run['error'], _ERROR_LENGTH)}" if run["error"] else ""
        return f"{began} and lasted {elapsed} ({run['state']}{cause})."

    def _against_paper(self) -> Iterator[tuple[str, str]]:
        yield "Tables", "None is loaded. `packfarm reference update` fetches Packomania's."
        if verdicts := Counter(row["versus_paper"] for row in self.held if row["versus_paper"]):
            counts = f"{verdicts['above']:,} above it, {verdicts['tie']:,} tied"
            yield "Paper", f"{counts} and {verdicts['below']:,} below."

    def _against_tables(self) -> Iterator[tuple[str, str]]:
        verdicts = Counter(row["versus_to_beat"] for row in self.held if row["listed"])
        new = [row for row in self.above if row["is_new"]]
        beating = f"{counted(len(self.above), 'record')} above every table"
        beating += f", {len(new):,} of them new" * bool(self.above)
        yield "Above", f"{beating}; {verdicts['tie']:,} tied and {verdicts['below']:,} below."
        for heading, rows in (("Best gain", self.above), ("Best new", new)):
            if rows and (heading == "Best gain" or rows[0] is not self.above[0]):
                yield heading, _lead(rows[0])
        lost = [f"{row['n']} ({shortened(row['source_to_beat'])})" for row in self.lost]
        yield "Lost", _some(lost, "lead", "went to a newer table", "n = ")
        if unlisted := self.unlisted:
            yield "Unlisted", _some(list(map(str, unlisted)), "size", "in no table", "n = ")

    def _stalled(self) -> str:
        sizes = [f"{row['n']} ({duration(row['cpu_seconds'])})" for row in self.stalled]
        return _some(sizes, "size", "took CPU time without a gain", "n = ")

    def _workers(self) -> str:
        names = [f"{shortened(row['worker'])} ({row['fault']})" for row in self.failed_workers]
        failed = _some(names, "worker", "failed")
        if self.run and self.run["failed_jobs"]:
            failed += f" The run gave up {counted(self.run['failed_jobs'], 'job')}."
        return failed


def morning_report(
    connection: Connection, period: timedelta | datetime | None, run_id: int | None = None
) -> MorningReport:
    """`period` is its length or its start. By default it began with that hunt, or the latest."""
    now, run = reports.now(connection), reports.hunt(connection, run_id)
    only_run_id = run["run_id"] if run and period is None else None
    if period is None:
        period = run["started_at"] if run else _WITHOUT_A_RUN
    since = now - period if isinstance(period, timedelta) else period
    return MorningReport(
        now=now,
        since=since,
        run=run,
        only_run_id=only_run_id,
        tables=reference.tables(connection),
        held=reports.best_known(connection, columns=_COLUMNS),
        improved=reports.improved_sizes(connection, since, only_run_id),
        above=reports.above_tables(connection, since, only_run_id),
        lost=reports.overtaken(connection, since),
        stalled=reports.stalled(connection, since),
        failed_workers=reports.failed_workers(connection, since),
    )


def _lead(row: Report) -> str:
    lead, table = gain(row["relative_gain_over_to_beat"]), shortened(row["source_to_beat"])
    since = utc(row["above_since"])
    return f"n = {row['n']} by {lead} of m over {table}, since {since} UTC."


def _some(examples: Sequence[str], noun: str, predicate: str, label: str = "") -> str:
    """Such as "4 workers failed: a, b, c and 1 more." """
    if not examples:
        return f"No {noun} {predicate}."
    more = f" and {len(examples) - _EXAMPLES:,} more" * (len(examples) > _EXAMPLES)
    named = label + ", ".join(examples[:_EXAMPLES])
    return f"{counted(len(examples), noun)} {predicate}: {named}{more}."
