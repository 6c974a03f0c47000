"""Plotting the records against n."""

from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import Connection

from ..db import reports
from ..pictures.curves import CURVE_COLUMNS, curves
from ..pictures.plotting import plot
from ..plumbing.errors import InputError


def plot_records(connection: Connection, sizes: Sequence[int] | None, path: Path) -> int:
    """Write the plot, and return the number of sizes in it."""
    if not (rows := reports.best_known(connection, sizes, CURVE_COLUMNS)):
        raise InputError("there are no records to plot: find some with `packfarm run`")
    plot(path, curves(rows))
    return len(rows)
