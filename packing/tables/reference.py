"""Reading a reference table: Packomania's radius.txt, or a list with a header."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ..bounds import lower_bound, upper_bound
from ..errors import InputError
from ..formats.cells import (
    COMMENT,
    MARKDOWN_RULE,
    Row,
    check_length,
    check_opening,
    find_separator,
    join_fractions,
    numbered_lines,
    split_cells,
    split_rows,
)
from ..formats.limits import MAX_TABLE_BYTES
from ..formats.numbers import Ratio, last_place, looks_numeric, parse_number, whole_value
from ..formats.sources import decompressed
from ..formats.text import ContentError, decode, quoted, tidy
from ..problem import MAX_N, MIN_N
from ..proof.certificate import EXACT
from .headings import (
    Layout,
    Quantity,
    in_a_square,
    names_size,
    names_square,
    no_header,
    read_header,
)
from .paper import TIE, paper_table
from .proven import proven_optima

M_PLACES = 45  # decimals of an m worked out from a radius: more than any table prints
ROUND_PLACES = 4  # decimals; a value this short, like 0.25, is exact and has only lost its zeros

# Shares of the m that is known without any search. A radius taken for m has about half, and even
# a square grid has 0.7. No table of real records falls short by a hundredth at most of its sizes.
IMPLAUSIBLE = Decimal("0.6")
SUSPICIOUS = Decimal("0.99")

_SIZE = re.compile(r"(\d{1,9}|[1-9]\d?[.,\s']\d{3})([.,]0+)?")  # also 1 003 and 47.0
_INSTANCE = re.compile(r"(?:.*/)?csq[_-]?(\d{1,9})(?:\.\w+)?", re.ASCII | re.I)
_SENTENCE = re.compile(r"\d+\.?(?: [A-Za-z]+,?){3}(?:(?!\.\d).)*")  # "2 of them are new"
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
    lines = [
        (at, check_length(at, unicodedata.normalize("NFKC", line)))
        for at, line in numbered_lines(text)
    ]
    above_rules = {f"line {at - 1}" for at, line in lines if MARKDOWN_RULE.fullmatch(line)}
    if re.match(r"\s*<(?!!--)", text) and not above_rules:
        raise InputError("it is a web page, not a table")
    lines, left_out = _sections_about_square(lines) if above_rules else (lines, 0)
    header, body, tables = _find_table(lines, above_rules, column, holds)
    layout = Layout(quantity=holds or "radius")
    if header:
        header, body = join_fractions(header, body)
        if not (named := read_header(header.cells, column, holds)):
            raise no_header(header, column)
        layout, body = named, [row for row in body if not _is_prose(row, named)]
    elif column and body:
        raise ContentError(body[0].place, "--column needs a header above this row")
    else:
        body = [row for row in body if not _is_prose(row, layout)]
    rows = in_a_square(body, layout.headings)
    values: dict[int, tuple[str, Decimal]] = {}
    for row in rows:
        if MIN_N <= (n := _size(row, layout)) <= MAX_N:
            value = _best_value(row, layout)
            if values.setdefault(n, (row.place, value))[1] != value:
                joined = f", in the file's {tables} tables" * (tables > 1)
                raise ContentError(
                    row.place, f"n = {n} has another value on {values[n][0]}{joined}"
                )
    if not values:
        raise InputError(f"it has no line with an n from {MIN_N} to {MAX_N:,} and a radius or m")
    last = min((last_place(v) for _, v in values.values() if type(v) is not Ratio), default=0)
    entries = [_entry(n, v, layout.quantity, last, at) for n, (at, v) in sorted(values.items())]
    optima = {n: optimum.m for n, optimum in proven_optima().items()}
    check_possible(entries, optima, "optimum")
    return ReferenceTable(entries, layout, left_out + len(body) - len(rows), tables)


def check_possible(
    entries: Sequence[Entry], limits: Mapping[int, Decimal], limit_name: str
) -> None:
    """Refuse a value above a proved limit on m, at its size or at a smaller one."""
    for size, limit in sorted(limits.items(), reverse=True):
        for entry in entries:
            if entry.n >= size and entry.m - entry.tie > limit:
                where = f" of only {size} circles" * (size < entry.n)
                raise ContentError(
                    entry.place,
                    f"n = {entry.n} has m = {entry.m:.12f}, above the proved {limit_name} "
                    f"{limit:.12f}{where}: correct the row, or delete it",
                )


def _sections_about_square(lines: list[tuple[int, str]]) -> tuple[list[tuple[int, str]], int]:
    """Markdown without its sections on other containers, and the number of rows in those."""
    kept, left_out, is_square = [], 0, True
    for at, line in lines:
        if line.startswith("#") and (named := names_square(line)) is not None:
            is_square = named
        if is_square:
            kept.append((at, line))
        else:
            left_out += bool(re.match(r"\|\W*\d", line))
    return kept, left_out


def _find_table(
    lines: list[tuple[int, str]], above_rules: set[str], column: str | None, holds: Quantity | None
) -> tuple[Row | None, list[Row], int]:
    """The header, the rows below it, and the number of tables. Those of one header are joined."""

    def numbers_under(cells: list[str]) -> Sequence[int]:
        return layout.values[:1] if (layout := read_header(cells, column, holds)) else ()

    separator = find_separator(lines, numbers_under)
    tables: list[tuple[Row | None, list[Row]]] = [(None, [])]
    for position, row in enumerate(split_rows(lines, separator)):
        if not (tables[1:] or tables[0][1]):
            check_opening(position, row.place, "table")
        if separator not in row.text:
            if above_rules:
                continue  # prose around a table of Markdown
            row = Row(row.place, split_cells(row.text, " "), row.text)
        header, body = tables[-1]
        if not _is_data(row) and (numbers_under(row.cells) or row.place in above_rules):
            tables.append((row, []))
        elif not COMMENT.match(row.text) and (
            body or _is_data(row) or (header and any(map(looks_numeric, row.cells)))
        ):
            body.append(row)
        elif not COMMENT.match(row.text) and not (header and numbers_under(header.cells)):
            tables[-1] = row, body  # a title, or a header that is not understood
    tables = [(header, body) for header, body in tables if body]
    if not tables:
        return None, [], 0
    named = [(header, body) for header, body in tables if not header or numbers_under(header.cells)]
    (first, body), *others = named or tables
    for header, more in others:
        if not (header and first and header.cells == first.cells):
            reason = f"the file holds two tables, here and on {(first or body[0]).place}"
            raise ContentError((header or more[0]).place, f"{reason}: keep one of them")
        body += more
    width = len(body[0].cells)
    is_title = (
        not named
        and first
        and (
            len(first.cells) != width or (width < 3 and not column and not names_size(first.cells))
        )
    )
    return None if is_title else first, body, len(tables)


def _is_data(row: Row) -> bool:
    """Whether the row starts with a size, or has a size and a value somewhere."""
    has_value = any(looks_numeric(cell) and not _SIZE.fullmatch(cell) for cell in row.cells)
    has_size = row.cell(0)[:1].isdecimal() or any(map(_SIZE.fullmatch, row.cells))
    return row.cell(0).isdecimal() or (has_size and has_value)


def _is_prose(row: Row, layout: Layout) -> bool:
    """Whether the row is a sentence, or has neither a size nor a number where they belong."""
    has_value = any(looks_numeric(row.cell(at)) for at in layout.values)
    has_size = any(form.fullmatch(row.cell(layout.size)) for form in (_SIZE, _INSTANCE))
    return not has_value and bool(_SENTENCE.fullmatch(row.text) or not (has_size or _is_data(row)))


def _size(row: Row, layout: Layout) -> int:
    cell = row.cell(layout.size)
    size = _SIZE.fullmatch(cell) or _INSTANCE.fullmatch(cell)
    if (n := whole_value(re.sub(r"\D", "", size[1]) if size else cell, row.place)) is None:
        raise ContentError(row.place, f"{quoted(cell)} is not a size")
    return n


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
    advice = "name it in a header (n, m or radius), or use --column or --holds"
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
