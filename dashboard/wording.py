"""Numbers and times as the pages and the report print them, and the templates' filters."""

from datetime import UTC, datetime
from decimal import ROUND_CEILING, Context, Decimal

from ..packing.measures import down, up
from ..plumbing.text import counted, duration, percent, printable

_LONGEST_NAME = 40  # characters


def digit_groups(value: Decimal) -> list[str]:
    """Every digit, in fives."""
    whole, point, fraction = f"{value:f}".partition(".")
    return [
        whole + point + fraction[:5],
        *(fraction[i : i + 5] for i in range(5, len(fraction), 5)),
    ]


def tiny(value: Decimal | float) -> str:
    return f"{Decimal(value):.1e}".replace("-", "−") if value else "0"


def tiny_up(value: Decimal) -> str:
    return tiny(Context(2, ROUND_CEILING).plus(value))


def gain(share: Decimal | float) -> str:
    return percent(share).replace("-", "−")


def ago(moment: datetime, now: datetime) -> str:
    return f"{duration((now - moment).total_seconds())} ago"


def utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M}"


def shortened(name: str, limit: int = _LONGEST_NAME) -> str:
    """A user's text, fit for one line of the report, where backticks would mark a command."""
    name = printable(name).replace("`", "'")
    return name if len(name) <= limit else name[: limit - 1] + "…"


_NAMED = (down, up, digit_groups, tiny, tiny_up, gain, duration, ago, utc)
FILTERS = {"count": counted, **{function.__name__: function for function in _NAMED}}
