"""Text for people: that of files, workers and users made safe, and amounts put into words."""

import math
import re
import unicodedata
from decimal import Decimal

_COLOUR = re.compile(r"\x1b\[[\d;]{0,20}m")
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in some scripts
_LEAST_PERCENT = Decimal("0.001")  # a smaller one has too many zeros to count


def printable(text: str, mark: str | None = " ") -> str:
    """The text on one line, fit for a terminal, a log or PostgreSQL.

    Each control character becomes `mark`, or with None its escape.
    """
    if text.isprintable():
        return text
    if mark is None:
        return "".join(repr(c)[1:-1] if _is_control(c) else c for c in text)
    return "".join(mark if _is_control(c) else c for c in _COLOUR.sub("", text))


def _is_control(character: str) -> bool:
    kind = unicodedata.category(character)
    return kind in ("Cc", "Cf", "Cs", "Zl", "Zp") and character not in _JOINERS


def duration(seconds: float) -> str:
    """As `--for` takes it: 45s, 10m, 1h30m."""
    if seconds == math.inf:
        return "forever"
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "m"), (0 if hours else rest, "s"))
    return "".join(f"{amount}{unit}" for amount, unit in parts if amount) or "0s"


def counted(count: int, noun: str = "", plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 or not noun else plural or noun + 's'}".rstrip()


def percent(share: Decimal | float, sign: str = "+") -> str:
    """A gain, which is a share of m, to two digits: +0.23%, or -4.1e-7% for a tiny one."""
    value = Decimal(f"{100 * Decimal(share):.1e}")
    return f"{value:{sign}{'.1e' if 0 < abs(value) < _LEAST_PERCENT else 'f'}}%" if value else "0%"
