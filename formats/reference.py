"""Reading a reference table: Packomania's radius.txt, or a list with a header."""

import math
import re
import unicodedata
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
    MARKDOWN_RULE,
    Line,
    Row,
    check_length,
    find_separator,
    split_cells,
    split_lines,
    split_rows,
)
from .decoding import decode
from .finder import Table, TableFinder, two_tables
from .headings import (
    Layout,
    Quantity,
    in_a_square,
    names_square,
    no_header,
    read_header,
)
from .limits import MAX_TABLE_BYTES
from .numbers import Ratio, last_place, looks_numeric, parse_number, whole_value
from .sources import decompressed
from .text import ContentError, quoted, tidy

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
        (at, unicodedata.normalize("NFKC", check_length(at, line)))
        for at, line in split_lines(text)
    ]
    above_rules = {f"line {at - 1}" for at, line in lines if MARKDOWN_RULE.fullmatch(line)}
    if re.match(r"\s*<(?!!--)", text) and not above_rules:
        raise InputError("it is a web page, not a table")
    lines, left_out = _sections_about_square(lines) if above_rules else (lines, 0)
    finder = _ValueFinder(lines, above_rules, column, holds)
    tables = finder.find(map(finder.split_at_blanks, split_rows(lines, finder.separator)))
    table, layout = finder.choose(tables)
    body = [row for row in table.rows if not _is_prose(row, layout)]
    rows = in_a_square(body, layout.headings)
    values: dict[int, tuple[str, Decimal]] = {}
    for row in rows:
        if MIN_N <= (n := _size(row, layout)) <= MAX_N:
            value = _best_value(row, layout)
            if values.setdefault(n, (row.place, value))[1] != value:
                joined = f", in the file's {len(tables)} tables" * (len(tables) > 1)
                raise ContentError(
                    row.place, f"n = {n} has another value on {values[n][0]}{joined}"
                )
    if not values:
        raise InputError(f"it has no line with an n from {MIN_N} to {MAX_N:,} and a radius or m")
    last = min((last_place(v) for _, v in values.values() if type(v) is not Ratio), default=0)
    entries = [_entry(n, v, layout.quantity, last, at) for n, (at, v) in sorted(values.items())]
    optima = {n: optimum.m for n, optimum in proven_optima().items()}
    check_possible(entries, optima, "optimum")
    return ReferenceTable(entries, layout, left_out + len(body) - len(rows), len(tables))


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


def _sections_about_square(lines: list[Line]) -> tuple[list[Line], int]:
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


class _ValueFinder(TableFinder):
    """Finds the rows that give a value for a size."""

    content = "table"

    def __init__(
        self, lines: list[Line], above_rules: set[str], column: str | None, holds: Quantity | None
    ) -> None:
        self._above_rules = above_rules  # the places of Markdown's headers
        self._column, self._holds = column, holds
        self._title: Row | None = None  # the last line above the rows, if no header is understood
        super().__init__(find_separator(lines, self._numbers_under))

    def _numbers_under(self, cells: list[str], strict: bool = False) -> Sequence[int]:
        layout = read_header(cells, self._column, self._holds, strict)
        return layout.values[:1] if layout else ()

    def split_at_blanks(self, line: Row) -> Row:
        """A row that was added by hand may lack the separator of the others."""
        has_separator = self.separator in line.text
        return line if has_separator else line._replace(cells=split_cells(line.text, " "))

    def is_data(self, line: Row, table: Table) -> bool:
        return _is_data(line) and not (self._above_rules and self.is_markdown_prose(line))

    def is_header(self, line: Row, separator: str, table: Table) -> bool:
        if self._above_rules and (separator != "|" or self.is_markdown_prose(line)):
            return False
        strict = line.is_comment or (separator != self.separator and self.separator in line.text)
        return line.place in self._above_rules or bool(self._numbers_under(line.cells, strict))

    def take_other(self, line: Row, table: Table) -> None:
        if line.is_comment or (self._above_rules and self.is_markdown_prose(line)):
            return
        if table.rows or (table.header and any(map(looks_numeric, line.cells))):
            table.rows.append(line)
        elif not table.header:
            self._title = line

    def choose(self, tables: list[Table]) -> tuple[Table, Layout]:
        """The one table with values, in which those of one header are joined, and its columns."""
        known = [
            each for each in tables if not each.header or self._numbers_under(each.header.cells)
        ]
        first, *others = known or tables or [Table()]
        for other in others:
            if not (first.header and other.header and other.header.cells == first.header.cells):
                raise two_tables(first.place, other.place)
            first.rows += other.rows
        title = self._title
        if (
            not first.header
            and title
            and first.rows
            and len(title.cells) == len(first.rows[0].cells)
        ):
            is_header = len(title.cells) > 2 or self._column
            first.header = title if is_header else None
        table = first.with_fractions()
        if not table.header:
            if self._column and table.rows:
                raise ContentError(table.place, "--column needs a header above this row")
            return table, Layout(quantity=self._holds or "radius")
        if not (layout := read_header(table.header.cells, self._column, self._holds)):
            raise no_header(table.header, self._column)
        return table, layout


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
