"""A certificate as lines of JSON: the theorem, its listed packings and exact form, its pieces."""

import json
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from .theorem import MOST_OPTIMA, Fault, Piece, Theorem

FORMAT = "packfarm upper bound"
GAP_VERSION = 1  # a proof of a gap needs nothing of the later ones
OPTIMA_VERSION = 3  # version 2 is the same without the key `exact`

# In characters. A line takes up to 30 times as many bytes once it is parsed.
LONGEST_LINE = 2**24
LONGEST_LISTING = 2**20  # the line of a listed packing, all of which stay in memory
LONGEST_FILE = 2**30
MOST_LINES = 10**6


def lines_of(theorem: Theorem, pieces: Iterable[Piece]) -> Iterator[str]:
    head = {"format": FORMAT, "format_version": GAP_VERSION, "n": theorem.n}
    head |= {"upper": f"{theorem.upper:f}", "columns": theorem.columns, "rows": theorem.rows}
    if theorem.lower is not None:
        head |= {"lower": f"{theorem.lower:f}", "optima": len(theorem.optima)}
        head |= {"format_version": OPTIMA_VERSION, "exact": theorem.exact is not None}
    yield json.dumps(head) + "\n"
    for number, entry in enumerate(theorem.optima, 2):
        yield _short_enough(number, _line(entry))
    if theorem.exact is not None:
        yield _line(theorem.exact)
    yield from (_line(vars(piece)) for piece in pieces)


def within_limits(lines: Iterable[str]) -> Iterator[str]:
    """The same lines, up to the first that breaks a limit of the format."""
    length = 0
    for number, line in enumerate(lines, 1):
        length += len(line)
        if len(line) > LONGEST_LINE:
            raise Fault(f"line {number} is over the limit of {LONGEST_LINE:,} characters")
        if length > LONGEST_FILE:
            raise Fault(f"its text is over the limit of {LONGEST_FILE:,} characters")
        if number > MOST_LINES:
            raise Fault(f"it is over the limit of {MOST_LINES:,} lines")
        yield line


def read(lines: Iterable[str]) -> tuple[Theorem, Iterator[Piece]]:
    """The theorem, and its pieces as they are asked for. Blank lines are passed over."""
    filled = ((number, text) for number, text in enumerate(lines, 1) if text.strip())
    entries = ((number, _entry(number, text)) for number, text in filled)
    number, head = next(entries, (1, {}))
    if head.get("format") != FORMAT:
        raise Fault(f'it is not a certificate: its first line lacks "format": "{FORMAT}"')
    version = _whole(number, head, "format_version")
    if not GAP_VERSION <= version <= OPTIMA_VERSION:
        raise Fault("its format is not one that this packfarm knows: upgrade packfarm")
    upper, lower, count = _decimal(number, head, "upper"), None, 0
    n, columns, rows = (_whole(number, head, key) for key in ("n", "columns", "rows"))
    if version > GAP_VERSION:
        lower, count = _decimal(number, head, "lower"), _whole(number, head, "optima")
    if count > MOST_OPTIMA:
        raise Fault(f"it is over the limit of {MOST_OPTIMA} listed packings")
    optima = tuple(_entry(at, _short_enough(at, text)) for at, text in islice(filled, count))
    if len(optima) < count:
        raise Fault(f"the file ends before its {count} listed packings do")
    is_exact = head.get("exact") if version == OPTIMA_VERSION else False
    if type(is_exact) is not bool:
        raise Fault(f"line {number}: `exact` is neither true nor false")
    exact = next(entries, (0, {}))[1] if is_exact else None
    return Theorem(n, upper, columns, rows, lower, optima, exact), (
        Piece(_whole(number, entry, "start"), _whole(number, entry, "stop"), entry.get("lemmas"))
        for number, entry in entries
    )


def _entry(number: int, text: str) -> dict[str, Any]:
    try:
        if isinstance(entry := json.loads(text), dict):
            return entry
    except (ValueError, RecursionError):
        pass
    raise Fault(f"line {number} is not a whole JSON object, as each line of a certificate is")


def _line(entry: Any) -> str:
    return json.dumps(entry, separators=(",", ":")) + "\n"


def _short_enough(number: int, text: str) -> str:
    """The same line, which is that of a listed packing."""
    if len(text) > LONGEST_LISTING:
        limit = f"{LONGEST_LISTING:,} characters"
        raise Fault(f"line {number} is over the limit of {limit} for a listed packing")
    return text


def _decimal(number: int, entry: dict[str, Any], key: str) -> Decimal:
    value = entry.get(key)
    if not (isinstance(value, str) and re.fullmatch(r"[0-9](\.[0-9]{1,100})?", value)):
        raise Fault(f'line {number}: `{key}` is not up to 100 decimals in quotes, such as "0.25"')
    return Decimal(value)


def _whole(number: int, entry: dict[str, Any], key: str) -> int:
    value = entry.get(key)
    if type(value) is not int or not 0 <= value < 2**62:
        raise Fault(f"line {number}: `{key}` is not a whole number in range")
    return value
