"""`packfarm report`: what the night brought."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import click

from ...dashboard.wording import utc
from ...packing.measures import down
from ...plumbing.errors import InputError
from ..options import json_option, parse_time
from ..output import duration, gain, print_json, print_table

_IN_JSON = ("since", "run", "improved", "above", "lost", "unlisted", "stalled", "failed_workers")
LISTED_ROWS = 12
LONGEST_PERIOD = timedelta(days=36_500)  # stands for `forever`


def parse_period(text: str) -> timedelta | datetime:
    """A length such as `12h`, or a start such as `2026-03-01 22:00`, in UTC like the report."""
    with suppress(InputError):
        return timedelta(seconds=min(parse_time(text), LONGEST_PERIOD.total_seconds()))
    with suppress(ValueError, OverflowError):
        start = datetime.fromisoformat(text.strip())
        return start.replace(tzinfo=start.tzinfo or UTC).astimezone(UTC)
    raise InputError(f"{text!r} is not a time: write it like 12h, 2d, forever or 2026-03-01T22:00")


@click.command()
@click.option(
    "--since",
    type=parse_period,
    metavar="T",
    help="How far to look back, such as 12h or 2026-03-01T22:00 (default: the last run).",
)
@json_option
def report(since: timedelta | datetime | None, as_json: bool) -> None:
    """Report what beats the tables, what was lost, what stalled and which workers failed."""
    from ...dashboard.report import morning_report
    from ...services.database import read_database

    with read_database() as connection:
        found = morning_report(connection, since)
    if as_json:
        summary = [f"{heading}: {text}" for heading, text in found.lines()]
        print_json({"summary": summary, **{key: getattr(found, key) for key in _IN_JSON}})
        return
    print_table((), found.lines())
    against = ("n", "m", "gain", "table")
    above = [(*_against(row), utc(row["above_since"])) for row in found.above]
    _print_some("Above every table", (*against, "since (UTC)"), above)
    lost = [(*_against(row), utc(row["overtaken_at"])) for row in found.lost]
    _print_some("Lost to a newer table", (*against, "when (UTC)"), lost)
    stalled = [(row["n"], duration(row["cpu_seconds"])) for row in found.stalled]
    _print_some("Stalled", ("n", "CPU time since its record"), stalled)
    failed = [(row["worker"], row["fault"], utc(row["last_seen"])) for row in found.failed_workers]
    _print_some("Failed workers", ("worker", "fault", "last seen (UTC)"), failed)


def _against(row: dict[str, Any]) -> tuple[object, ...]:
    return row["n"], down(row["m"]), gain(row, "to_beat"), row["source_to_beat"]


def _print_some(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        click.echo(f"\n{title}")
        print_table(header, rows[:LISTED_ROWS], indent="  ")
    if len(rows) > LISTED_ROWS:
        click.echo(f"  and {len(rows) - LISTED_ROWS:,} more, which --json lists")
