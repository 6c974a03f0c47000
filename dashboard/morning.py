"""What the first page shows: the morning report, and the charts and tables below it."""

import math
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from ..db import reports
from .charts import gain_chart
from .report import morning_report

# The periods on offer. The last run's start is looked up.
PERIODS = {"run": None} | {
    name: timedelta(hours=hours)
    for name, hours in (("1h", 1), ("12h", 12), ("24h", 24), ("7d", 168))
}

_BARS = 60
_TOP_SIZES = 8
_LATEST_IMPROVEMENTS = 200


def morning(connection: Connection, period: str) -> dict[str, Any]:
    report = morning_report(connection, PERIODS[period])
    until = report.now
    if period == "run" and report.run:
        until = report.since + timedelta(seconds=report.run["elapsed_seconds"])
    elif period == "run":
        period = "24h"
    table = "to_beat" if report.tables else "paper"
    return {
        "report": report,
        "period": period,
        "gains": gain_chart(report.held, table) if report.held else None,
        "improvements": reports.improvements(
            connection, report.since, report.only_run_id, _LATEST_IMPROVEMENTS
        ),
        "workers": reports.workers(connection),
        "strategies": reports.time_by_strategy(connection),
        "sizes": reports.time_by_size(connection, _TOP_SIZES),
        **_throughput(connection, report.since, until),
    }


def _throughput(connection: Connection, since: datetime, until: datetime) -> dict[str, Any]:
    start = since.replace(second=0, microsecond=0)
    span = max(math.ceil((until - start).total_seconds() / 60), 1)
    minutes = math.ceil(span / (_BARS + 1))
    return {
        "bar_minutes": minutes,
        "bars": reports.throughput(connection, start, minutes, math.ceil(span / minutes)),
    }
