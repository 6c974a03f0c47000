"""Reading a reference table: Packomania's radius.txt, or a list with a header."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ..packing.formula_bounds import lower_bound, upper_bound
from ..packing.literature.paper import TIE, paper_table
from ..packing.literature.proven import proven_optima
from ..packing.problem import MAX_N, MIN_N
from ..packing.proof.certificate import EXACT
from ..plumbing.errors import InputError
from .cells import (
    Row,
)
from .decoding import decode
from .headings import (
    Layout,
    Quantity,
)
from .limits import MAX_TABLE_BYTES, MOST_ROUNDED
from .numbers import Ratio, last_place, parse_number
from .reference_rows import find_rows, size_of
from .sources import decompressed
from .text import ContentError, quoted, tidy

M_PLACES = 45  # decimals of an m worked out from a radius: more than any table prints
ROUND_PLACES = 4  # decimals; a value this short, like 0.25, is exact and has only lost its zeros

# Shares of the m that is known without any search. A radius taken for m has about half, and even
# a square grid has 0.7. No table of real records falls short by a hundredth at most of its sizes.
IMPLAUSIBLE = Decimal("0.6")
SUSPICIOUS = Decimal("0.99")

_MISSING = ("", "-", "n/a", "na", "none", "null", "nan")  # passed over beside another value


@dataclass(frozen=True)
class Entry:
    """One size's value in a reference table."""

    n: int
    m: Decimal
    tie: Decimal  # a smaller difference from m is within the printed precision
    place: str  # such as "line 3"


@dataclass(frozen=True)
class ReferenceTable:
    """The values that a file lists, by rising n, and how they were found in it."""

    entries: list[Entry]
    layout: Layout
    other_containers: int  # rows left out because they are not about a square
    tables: int  # in the file; those with the header that was read are joined

    @property
    def below_paper(self) -> list[Entry]:
        """The values that the paper surely beats, each of which is out of date or a slip."""
        paper = paper_table()
        return [each for each in self.entries if each.m + each.tie < paper.get(each.n, 0)]

    @property
    def is_suspiciously_low(self) -> bool:
        low = sum(entry.m < SUSPICIOUS * _known(entry.n) for entry in self.entries)
        return 2 * low > len(self.entries)


def read_table(
    data: bytes, column: str | None = None, holds: Quantity | None = None
) -> ReferenceTable:
    """Without a header, the columns are n and the radius. Sizes out of range are left out.

    `column` is the heading of the value, and `holds` says what the value is. Both are optional.
    """
    text = tidy(decode(decompressed(data, MAX_TABLE_BYTES))[0])
    rows, layout, left_out, tables = find_rows(text, column, holds)
    values: dict[int, tuple[str, Decimal]] = {}
    for row in rows:
        if MIN_N <= (n := size_of(row, layout)) <= MAX_N:
            value = _best_value(row, layout)
            if values.setdefault(n, (row.place, value))[1] != value:
                joined = f", in the file's {tables} tables" if tables > 1 else ""
                reason = f"n = {n} has another value on {values[n][0]}{joined}"
                raise ContentError(row.place, reason)
    if not values:
        raise InputError(f"it has no line with an n from {MIN_N} to {MAX_N:,} and a radius or m")
    last = min((last_place(v) for _, v in values.values() if type(v) is not Ratio), default=0)
    entries = [_entry(n, v, layout.quantity, last, at) for n, (at, v) in sorted(values.items())]
    optima = {n: optimum.m for n, optimum in proven_optima().items()}
    check_possible(entries, optima, "optimum")
    return ReferenceTable(entries, layout, left_out, tables)


def check_possible(
    entries: Sequence[Entry], limits: Mapping[int, Decimal], limit_name: str
) -> None:
    """Refuse a value above a proved limit on m, at its size or at a smaller one."""
    for size, limit in sorted(limits.items(), reverse=True):
        # A radius that is too high by some share gives an m that is so by 1 + m times as much.
        most_rounding = limit * (1 + limit) * MOST_ROUNDED.numerator / MOST_ROUNDED.denominator
        for entry in entries:
            if entry.n >= size and entry.m - limit > min(entry.tie, most_rounding):
                where = f" of only {size} circles" if size < entry.n else ""
                raise ContentError(
                    entry.place,
                    f"n = {entry.n} has m = {entry.m:.12f}, above the proved {limit_name} "
                    f"{limit:.12f}{where}: correct the row, or delete it",
                )


def _best_value(row: Row, layout: Layout) -> Decimal:
    quantity, cells = layout.quantity, [row.cell(at) for at in layout.values]
    if not layout.headings and len(row.cells) != 2:
        raise ContentError(row.place, f"expected n and the {quantity}, or a header that names them")
    if not any(cells):
        raise ContentError(row.place, f"the {quantity} is empty; fill it, or drop the column")
    given = [cell for cell in cells if cell.lower() not in _MISSING] or cells
    values = {parse_number(cell, row.place, "positive number"): cell for cell in given}
    if min(values) <= 0:
        raise ContentError(row.place, f"{quoted(values[min(values)])} is not a positive number")
    return min(values) if quantity == "side" else max(values)


def _known(n: int) -> Decimal:
    """An m that n points are known to reach."""
    return paper_table().get(n) or lower_bound(n)


def _entry(n: int, value: Decimal, quantity: Quantity, last: int, place: str) -> Entry:
    """`last` is the power of ten of the last digit of the table's longest value."""
    unit = Decimal(1).scaleb(last if last_place(value) >= -ROUND_PLACES else last_place(value))
    stated = f"the {quantity} {value:.30g}"
    advice = "name it in a header (n, m or radius), or use --column, or --holds side or the like"
    reason = f"no packing of {n} has {stated}; if the column holds something else, {advice}"
    m = Decimal(str(value))
    if quantity != "m":
        radius = _radius(n, quantity, Fraction(value))
        if 2 * radius >= 1:
            raise ContentError(place, reason)
        m = EXACT.scaleb(math.floor(2 * radius / (1 - 2 * radius) * 10**M_PLACES), -M_PLACES)
        unit *= m * (1 + m) / value / (2 if quantity == "density" else 1)  # dm/dvalue
    tie = max(unit, TIE)
    if m >= min(upper_bound(n) + tie, Decimal(2)):
        raise ContentError(place, reason)
    if m < IMPLAUSIBLE * _known(n):
        advice = "check that the list is about a square of side 1"
        if quantity == "m":
            advice = "the column probably holds radii: head it radius, or use --holds radius"
        elif quantity == "side":
            advice = "check that the sides are for circles of radius 1"
        reason = f"{stated} is far below what is known for n = {n} (m = {_known(n):.6f})"
        raise ContentError(place, f"{reason}; {advice}")
    return Entry(n, m, tie, place)


def _radius(n: int, quantity: Quantity, value: Fraction) -> Fraction:
    """That of n circles in the unit square, from any quantity but m."""
    if quantity == "density":
        return Fraction(math.sqrt(min(value, Fraction(1000)) / n / math.pi))
    return {"radius": value, "diameter": value / 2, "side": 1 / value}[quantity]
