"""What the morning view reports, for the last run or the last hours."""

import math
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from ..db import pages

# The periods on offer, and their hours. The last run's start is looked up.
PERIODS = {"run": 24, "1h": 1, "12h": 12, "24h": 24, "7d": 168}

_BARS = 60
_TOP_SIZES = 8


def morning(connection: Connection, period: str) -> dict[str, Any]:
    now, run = pages.now(connection), pages.last_run(connection)
    if period == "run" and run is None:
        period = "24h"
    since, until = now - timedelta(hours=PERIODS[period]), now
    if period == "run" and run is not None:
        since = run.started_at
        until = since + timedelta(seconds=run.elapsed_seconds)
    return {
        "now": now,
        "run": run,
        "period": period,
        "totals": pages.totals(connection),
        "improvements": pages.improvements(connection, since),
        "above": pages.above_reference(connection),
        "workers": pages.workers(connection),
        "strategies": pages.time_by_strategy(connection),
        "sizes": pages.time_by_size(connection, _TOP_SIZES),
        **_throughput(connection, since, until),
    }


def _throughput(connection: Connection, since: datetime, until: datetime) -> dict[str, Any]:
    start = since.replace(second=0, microsecond=0)
    span = max(math.ceil((until - start).total_seconds() / 60), 1)
    minutes = math.ceil(span / (_BARS + 1))
    return {
        "bar_minutes": minutes,
        "bars": pages.throughput(connection, start, minutes, math.ceil(span / minutes)),
    }
