"""Packings as text: plain lists, CSV, Packomania's .txt and .pck, and `N L` solution files."""

import re

from . import mistakes
from .brackets import with_a_line_for_each_point
from .cells import Row, find_separator, split_cells, split_rows
from .columns import take_rows
from .finder import FoundTable, TableFinder, two_tables
from .labels import Hints
from .limits import check_points
from .listing import Listing
from .numbers import is_whole, looks_numeric, parse_number
from .remarks import is_sum
from .statements import take_count_line, take_lone_number, take_statements
from .text import ContentError
from .vectors import vector_rows
from .worded import without_labels

_USUAL_COLUMNS = ("index", "n", "x", "y", "z", "radius", "diameter", "skip")
_AUTHOR = re.compile(r"\s*+(?:authors?|credit|found by)\s*[:=](.*)", re.IGNORECASE)
_SPACED_HEADING = re.compile(r"(?i)\b([xyz]) (?=coord|pos)")  # `X coordinate` is one heading


def parse_lines(text: str, hints: Hints) -> Listing:
    """Read a text file. Titles and statements come first, then perhaps a header, then rows."""
    if hints.flat:
        separator, lines = " ", vector_rows(text, hints)
    else:
        numbered = with_a_line_for_each_point(text)
        separator = find_separator(numbered, hints.xy_columns)
        lines = without_labels(split_rows(numbered, separator), hints)
    listing = Listing(hints)
    table, *others = _CircleFinder(separator, listing).find(lines) or [FoundTable()]
    if others:
        raise two_tables(table.place, others[0].place)
    rows = table.rows
    mistakes.check_decimal_marks(rows)
    if rows and take_count_line(listing, rows):
        del rows[0]
    if rows and not hints.flat:
        if not table.header and separator == "," and _starts_with_column_numbers(rows):
            del rows[0]
        if _ends_with_sum(rows):
            del rows[-1]
        if not table.header and not hints.columns:
            mistakes.check_for_second_index(rows)
    take_rows(listing, table)
    if not hints.flat:
        mistakes.check_for_second_packing(listing)
    return listing


class _CircleFinder(TableFinder):
    """Finds a packing's rows, and gives the listing what the other lines state."""

    content = "coordinates"

    def __init__(self, separator: str, listing: Listing) -> None:
        super().__init__(separator)
        self._listing = listing
        self._author_is_next = False  # in a .pck, the line below the radius names the authors

    def is_data(self, line: Row, table: FoundTable) -> bool:
        check_points(len(table.rows) - 2)  # a count may stand above the circles, and a sum below
        if line.is_numeric:
            return len(line.cells) > 1 or bool(table.rows or table.header)
        has_columns = table.header or len(line.cells) == len(self._listing.hints.columns)
        has_numbers = sum(map(looks_numeric, line.cells)) >= 2
        return bool(has_columns) and has_numbers and not _AUTHOR.match(line.text)

    def as_header(self, line: Row, table: FoundTable) -> Row | None:
        if _AUTHOR.match(line.text) or (line.is_comment and table.rows):
            return None
        return super().as_header(line._replace(text=_SPACED_HEADING.sub(r"\1", line.text)), table)

    def is_header(self, line: Row, separator: str, table: FoundTable) -> bool:
        """It names x and y. Where it might be prose, its other words must be usual columns."""
        names = [self._listing.hints.meaning(cell) for cell in line.cells]
        if "x" not in names or "y" not in names:
            return False
        unusual = sum(name not in _USUAL_COLUMNS for name in names)
        if line.is_comment or (self._author_is_next and not table.rows):
            return not unusual
        are_adjacent = abs(names.index("x") - names.index("y")) == 1
        return separator == self.separator != " " or unusual <= (1 if are_adjacent else 0)

    def take_other(self, line: Row, table: FoundTable) -> None:
        is_opening = not (table.rows or table.header or line.is_comment)
        if author := _AUTHOR.match(line.text):
            self._listing.author = author[1].rstrip(";,\t ")
        elif is_opening and line.is_numeric:
            self._author_is_next = take_lone_number(self._listing, line.place, line.cells[0])
        elif is_opening and self._author_is_next and _is_name(line):
            self._listing.author = line.text.strip().rstrip(";,\t").strip('"')
            self._author_is_next = False
        elif not take_statements(self._listing, line) and line.cells and not line.is_comment:
            is_prose = self.is_markdown_prose(line)
            if is_prose and not mistakes.is_damaged_row(line.text.split()):
                return
            if table.rows:
                table.rows.append(line)
            else:
                mistakes.check_title(line)


def author_line(author: str) -> str:
    """A .pck's second line. It gets a label where the name alone would read as something else."""
    line = Row.of("", split_cells(author, " "), author)
    is_header = _CircleFinder(" ", Listing(Hints())).as_header(line, FoundTable())
    is_name = author[0].isalpha() and _is_name(line) and not line.is_numeric
    return author if is_name and not (is_header or _AUTHOR.match(author)) else f"author: {author}"


def _is_name(line: Row) -> bool:
    return line.text.lstrip()[:2].isalpha() or not mistakes.is_damaged_row(line.cells)


def _ends_with_sum(rows: list[Row]) -> bool:
    """Whether the last line is the sum of the radii, and not a row that was cut short."""
    if len(rows) < 3 or len(rows[-1].cells) != 1 or len(rows[-2].cells) < 3:
        return False
    radius = parse_number(rows[-2].cells[-1], rows[-2].place)
    return is_sum(rows[-1].cells[0], len(rows) - 1, radius)


def _starts_with_column_numbers(rows: list[Row]) -> bool:
    """Whether the first row is the header that pandas gives columns without names."""
    first, *others = rows
    may_be_header = first.cells == ["0", "1"] and first.text.lstrip()[0] not in "([{"
    if may_be_header and others[1:] and not any(is_whole(c) for row in others for c in row.cells):
        reason = "ambiguous: write `x,y` for a header, or `0.0,1.0` for a point"
        raise ContentError(first.place, reason)
    is_header = first.cells in (["", "0", "1"], ["", "0", "1", "2"])
    return is_header and all(row.cells[0] for row in others)
