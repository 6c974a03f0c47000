"""What the first page shows: the morning report, and the charts and tables below it."""

import math
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from ..db import reports
from ..db.reports import Report
from .charts import gain_chart
from .pictures import MissingError
from .report import morning_report

# The periods on offer. The last run's start is looked up.
PERIODS = {"run": None} | {
    name: timedelta(hours=hours)
    for name, hours in (("1h", 1), ("12h", 12), ("24h", 24), ("7d", 168))
}

_BARS = 60
_TOP_SIZES = 8
_LATEST_IMPROVEMENTS = 200


def morning(connection: Connection, period: str, run_id: int | None = None) -> dict[str, Any]:
    report = morning_report(connection, PERIODS[period], run_id)
    if run_id is not None and not report.run:
        raise MissingError("No such hunt", "The SQL view `farm_progress` lists the runs.")
    until = report.now
    if period == "run" and report.run:
        until = report.since + timedelta(seconds=report.run["elapsed_seconds"])
    elif period == "run":
        period = "24h"
    table = "to_beat" if report.tables else "paper"
    compared = [row for row in report.held if row["listed"] or table == "paper"]
    below = [row for row in compared if row[f"versus_{table}"] == "below"]
    throughput = _throughput(connection, report.since, until)
    if period == "run" and report.run:
        _leave_out_other_runs(throughput["bars"], report.run)
    return {
        "report": report,
        "period": period,
        "hunts": reports.hunts_beside(connection, report.run["run_id"]) if report.run else None,
        "table": table,
        "below": sorted(below, key=lambda row: row[f"relative_gain_over_{table}"]),
        "gains": gain_chart(report.held, table) if report.held else None,
        "improvements": reports.improvements(
            connection, report.since, report.only_run_id, _LATEST_IMPROVEMENTS
        ),
        "workers": reports.workers(connection),
        "strategies": reports.time_by_strategy(connection),
        "sizes": reports.time_by_size(connection, _TOP_SIZES),
        **throughput,
    }


def _throughput(connection: Connection, since: datetime, until: datetime) -> dict[str, Any]:
    start = since.replace(second=0, microsecond=0)
    span = max(math.ceil((until - start).total_seconds() / 60), 1)
    minutes = math.ceil(span / (_BARS + 1))
    return {
        "bar_minutes": minutes,
        "bars": reports.throughput(connection, start, minutes, math.ceil(span / minutes)),
    }


def _leave_out_other_runs(bars: list[Report], run: Report) -> None:
    """Jobs are counted by the minute, and a run may share its first and last with other runs."""
    for key in ("jobs", "cpu_seconds"):
        for bar in (bars[0], bars[-1]):
            excess = max(sum(each[key] for each in bars) - run[key], 0)
            bar[key] -= min(excess, bar[key])
