"""Finding a reference table's rows among titles, prose, other tables and other containers."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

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
from .finder import FoundTable, TableFinder, two_tables
from .headings import Layout, Quantity, in_a_square, names_square, no_header, read_header
from .numbers import looks_numeric, whole_value
from .text import ContentError, quoted

_SIZE = re.compile(r"(\d{1,9}|[1-9]\d?[.,\s']\d{3})([.,]0+)?")  # also 1 003 and 47.0
_INSTANCE = re.compile(r"(?:.*/)?csq[_-]?(\d{1,9})(?:\.\w+)?", re.ASCII | re.I)
_SENTENCE = re.compile(r"\d+\.?(?: [A-Za-z]+,?){3}(?:(?!\.\d).)*")  # "2 of them are new"


class ReferenceRows(NamedTuple):
    """The rows about a square, with their columns, and how much else the file holds."""

    rows: list[Row]
    layout: Layout
    other_containers: int
    tables: int


def find_rows(text: str, column: str | None, holds: Quantity | None) -> ReferenceRows:
    lines = [(at, check_length(at, line)) for at, line in split_lines(text)]
    lines = [(at, check_length(at, unicodedata.normalize("NFKC", line))) for at, line in lines]
    above_rules = {f"line {at - 1}" for at, line in lines if MARKDOWN_RULE.fullmatch(line)}
    if re.match(r"\s*<(?!!--)", text) and not above_rules:
        raise InputError("it is a web page, not a table")
    lines, left_out = _sections_about_square(lines) if above_rules else (lines, 0)
    finder = _ValueFinder(lines, above_rules, column, holds)
    tables = finder.find(map(finder.split_at_blanks, split_rows(lines, finder.separator)))
    table = finder.join(tables).with_fractions()
    if not table.header:
        if column and table.rows:
            raise ContentError(table.place, "--column needs a header above this row")
        layout = Layout(quantity=holds or "radius")
    elif headed := read_header(table.header.cells, column, holds):
        layout = headed
    else:
        raise no_header(table.header, column)
    body = [row for row in table.rows if not _is_prose(row, layout)]
    rows = in_a_square(body, layout.headings)
    return ReferenceRows(rows, layout, left_out + len(body) - len(rows), len(tables))


def size_of(row: Row, layout: Layout) -> int:
    cell = row.cell(layout.size)
    size = _SIZE.fullmatch(cell) or _INSTANCE.fullmatch(cell)
    if (n := whole_value(re.sub(r"\D", "", size[1]) if size else cell, row.place)) is None:
        raise ContentError(row.place, f"{quoted(cell)} is not a size")
    return n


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
        self._title = Row("", [])  # the last line above the rows, if no header is understood
        super().__init__(find_separator(lines, self._numbers_under))

    def _numbers_under(self, cells: list[str], strict: bool = False) -> Sequence[int]:
        layout = read_header(cells, self._column, self._holds, strict)
        return layout.values[:1] if layout else ()

    def is_markdown_prose(self, line: Row) -> bool:
        return bool(self._above_rules) and super().is_markdown_prose(line)

    def split_at_blanks(self, line: Row) -> Row:
        """A row that was added by hand may lack the separator of the others."""
        has_separator = self.separator in line.text
        return line if has_separator else line._replace(cells=split_cells(line.text, " "))

    def is_data(self, line: Row, table: FoundTable) -> bool:
        return _is_data(line) and not self.is_markdown_prose(line)

    def is_header(self, line: Row, separator: str, table: FoundTable) -> bool:
        if self.is_markdown_prose(line) or (self._above_rules and separator != "|"):
            return False
        strict = line.is_comment or (separator != self.separator and self.separator in line.text)
        return line.place in self._above_rules or bool(self._numbers_under(line.cells, strict))

    def take_other(self, line: Row, table: FoundTable) -> None:
        if line.is_comment or self.is_markdown_prose(line):
            return
        if table.rows or (table.header and any(map(looks_numeric, line.cells))):
            table.rows.append(line)
        elif not table.header:
            self._title = line

    def join(self, tables: list[FoundTable]) -> FoundTable:
        """The tables with values as one, if they have one header. Those without are left out."""
        known = [t for t in tables if not t.header or self._numbers_under(t.header.cells)]
        first, *others = known or tables or [FoundTable()]
        for other in others:
            if not (first.header and other.header and other.header.cells == first.header.cells):
                raise two_tables(first.place, other.place)
            first.rows += other.rows
        width = len(self._title.cells)
        is_above_columns = bool(first.rows) and width == len(first.rows[0].cells)
        if not first.header and is_above_columns and (width > 2 or self._column):
            first.header = self._title  # which the refusal then lists
        return first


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
