"""Text layouts: plain lists, CSV, Packomania's .txt and .pck, and `N L` solution files."""

import re

from . import mistakes
from .cells import (
    COMMENT,
    Row,
    check_opening,
    find_separator,
    is_numeric,
    numbered_lines,
    split_cells,
    split_rows,
)
from .columns import take_rows
from .labels import Hints
from .limits import MAX_OPENING_LINES, check_points
from .listing import Listing
from .mistakes import is_damaged_row
from .numbers import is_whole, looks_numeric, parse_number
from .remarks import is_sum
from .statements import take_count_line, take_lone_number, take_statements
from .text import ContentError
from .vectors import vector_rows
from .worded import without_labels

_USUAL_COLUMNS = ("index", "n", "x", "y", "z", "radius", "diameter", "skip")
_AUTHOR = re.compile(r"(?:authors?|credit|found by)\s*[:=](.*)", re.IGNORECASE)


def parse_lines(text: str, hints: Hints) -> Listing:
    """Read a text file. Titles and statements come first, then perhaps a header, then rows."""
    if hints.flat:
        separator, found = " ", vector_rows(text, hints)
    else:
        lines = numbered_lines(text)
        separator = find_separator(lines, hints.xy_columns)
        found = without_labels(split_rows(lines, separator), hints)
    listing = Listing(hints)
    header: Row | None = None
    rows: list[Row] = []
    credit_follows = False  # in a .pck, the line below the radius names the authors
    for position, row in enumerate(found):
        place, cells, line = row
        is_opening = not rows and not header
        if comment := COMMENT.match(line):
            line = line[comment.end() :]
            cells = split_cells(line, separator)
        is_strict = bool(comment) or credit_follows
        if author := _AUTHOR.match(line.strip()):
            listing.author = author[1].rstrip(";,\t")
        elif not comment and is_numeric(cells):
            if is_opening and len(cells) == 1:
                credit_follows = take_lone_number(listing, place, cells[0])
            else:
                rows.append(row)
        elif not rows and (names := _header(line, separator, hints, is_strict)):
            header = Row(place, names)
        elif is_opening and position >= MAX_OPENING_LINES:
            check_opening(position, place)
        elif is_opening and credit_follows and not comment and _is_credit(line, cells):
            listing.author, credit_follows = line.strip().rstrip(";,\t").strip('"'), False
        elif not comment and _is_row_with_text(cells, header, hints):
            rows.append(row)
        elif take_statements(listing, Row(place, cells, line)) or comment or not cells:
            continue
        elif rows and _header(line, separator, hints, strict=False):
            raise ContentError(place, mistakes.TWO_TABLES)
        elif separator == "|" and "|" not in line and not is_damaged_row(line.split()):
            continue  # prose around a table of Markdown
        elif rows:
            rows.append(row)  # so that its fault is named
        else:
            mistakes.check_title(row)
        check_points(len(rows) - 1)  # the first may be a count
    mistakes.check_decimal_marks(rows)
    if hints.flat:
        take_rows(listing, None, rows)
    elif rows:
        rows = rows[1:] if take_count_line(listing, rows) else rows
        if not header and separator == "," and _numbers_the_columns(rows):
            rows = rows[1:]
        rows = rows[:-1] if _ends_with_sum(rows) else rows
        if not header and not hints.columns:
            mistakes.check_for_second_index(rows)
        take_rows(listing, header, rows)
        mistakes.check_for_second_packing(listing, rows)
    return listing


def author_line(author: str) -> str:
    """A .pck's second line. It gets a label where the name alone would read as something else."""
    cells = split_cells(author, " ")
    is_name = author[0].isalpha() and _is_credit(author, cells) and not is_numeric(cells)
    is_plain = is_name and not _AUTHOR.match(author) and not _header(author, " ", Hints(), True)
    return author if is_plain else f"author: {author}"


def _header(line: str, separator: str, hints: Hints, strict: bool) -> list[str] | None:
    """The cells of a line that names x and y, and if `strict`, only usual columns besides."""
    line = re.sub(r"(?i)\b([xyz]) (?=coord|pos)", r"\1", line)
    for candidate in (separator, ",", " "):
        cells = split_cells(line, candidate)
        names = [hints.meaning(cell) for cell in cells]
        if "x" in names and "y" in names:
            unknown = sum(name not in _USUAL_COLUMNS for name in names)
            adjacent = abs(names.index("x") - names.index("y")) == 1
            is_table = candidate == separator != " " or (adjacent and unknown == 1)
            if not unknown or (is_table and not strict):
                return cells
    return None


def _is_row_with_text(cells: list[str], header: Row | None, hints: Hints) -> bool:
    is_named = header or len(cells) == len(hints.columns)
    return bool(is_named) and sum(map(looks_numeric, cells)) >= 2


def _is_credit(line: str, cells: list[str]) -> bool:
    return line.lstrip()[:2].isalpha() or not is_damaged_row(cells)


def _ends_with_sum(rows: list[Row]) -> bool:
    """Whether the last line is the sum of the radii, and not a row that was cut short."""
    if len(rows) < 3 or len(rows[-1].cells) != 1 or len(rows[-2].cells) < 3:
        return False
    return is_sum(
        rows[-1].cells[0], len(rows) - 1, parse_number(rows[-2].cells[-1], rows[-2].place)
    )


def _numbers_the_columns(rows: list[Row]) -> bool:
    """Whether the first row is the header that pandas gives columns without names."""
    (place, cells, text), *others = rows
    is_alone = len(others) > 1 and not any(is_whole(c) for row in others for c in row.cells)
    if cells == ["0", "1"] and is_alone and text.lstrip()[0] not in "([{":
        raise ContentError(place, "ambiguous: write `x,y` for a header, or `0.0,1.0` for a point")
    is_indexed = all(row.cells[0] for row in others)
    return is_indexed and cells in (["", "0", "1"], ["", "0", "1", "2"])
