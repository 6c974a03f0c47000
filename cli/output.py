"""Printing the farm's rows, for people and as JSON."""

import json
import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import click

from ..plumbing.text import counted, percent, printable
from ..plumbing.text import duration as duration
from ..scheduler.plan import shorten_sizes, spell_sizes


def plain(value: Any) -> str:
    """A value as text that cannot steer a terminal."""
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, datetime):
        return f"{value.astimezone():%Y-%m-%d %H:%M:%S}"
    if isinstance(value, list):
        return "{" + ",".join(map(plain, value)) + "}"
    if isinstance(value, memoryview):
        return rf"\x{value.hex()}"
    return printable(str(value), mark=None)


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _jsonable(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(part) for part in value]
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if isinstance(value, str | int | None) else plain(value)


def warn(text: str) -> None:
    """Tell the user of a failure or an assumption, on standard error."""
    click.echo(f"packfarm: {text}", err=True)


def print_json(value: Any) -> None:
    """Exact quantities go out as decimal strings."""
    click.echo(json.dumps(_jsonable(value)))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]], indent: str = "") -> None:
    """Aligned columns, one line a row however wide, so that it can be piped."""
    lines = [[plain(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        click.echo(indent + "  ".join(cells).rstrip())


def brief_sizes(sizes: Sequence[int], limit: int = 100) -> str:
    return shorten_sizes(spell_sizes(sizes), limit)


def gain(row: dict[str, Any], table: str) -> str:
    """How a row of `best_known` stands against "paper", "reference" or "to_beat"."""
    verdict = row[f"versus_{table}"]
    is_apart = verdict in ("above", "below")
    return percent(row[f"relative_gain_over_{table}"]) if is_apart else verdict or ""


def print_totals(totals: dict[str, Any]) -> None:
    click.echo(
        f"{counted(totals['records'], 'proved record')}: "
        f"{totals['refined']:,} refined to 40 digits, "
        f"{totals['proven_optimal']} known to be optimal"
    )
    for key, name in (("paper", "the paper"), ("to_beat", "the value to beat")):
        if versus := totals[key]:
            click.echo(f"At or above {name}: {versus['at_or_above']:,} of {versus['listed']:,}")
            for side in ("above", "below"):
                if sizes := versus[side]:
                    limit = 10**6 if (key, side) == ("to_beat", "above") else 100
                    click.echo(f"  {len(sizes):,} {side}: n = {brief_sizes(sizes, limit)}")
