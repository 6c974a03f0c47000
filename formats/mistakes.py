"""Refusing what would otherwise lose a circle, add one, or pass for a packing."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from .cells import FLAT_ADVICE, Row, are_numbers, pieces_of, split_cells
from .finder import two_tables
from .listing import Listing
from .numbers import is_whole, looks_numeric, parse_number
from .text import ContentError, quoted

_SUMMARY = re.compile(
    r"(?i)(grand |sub)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std|count)[\W\d]*"
)
_BEGUN_NUMBER = re.compile(r"[-+]?\d+[./]\d+[^\d./]*$")  # 0.5x or 1/0, but no date
COMMA_ADVICE = "; with decimal commas, separate the columns by semicolons"
_SUMMARY_ADVICE = "delete it, or if it is a circle, name the columns, as in --read-as skip,x,y"


def is_damaged_row(cells: list[str]) -> bool:
    """Whether a line that is not all numbers was still meant as coordinates."""
    numbers = [cell for cell in cells if looks_numeric(cell)]
    decimals = any(not is_whole(cell) for cell in numbers)
    return len(numbers) + 1 >= len(cells) - cells.count("") > 1 and (
        decimals or cells[0] in ("0", "1") or bool(_BEGUN_NUMBER.match(cells[0]))
    )


def check_title(row: Row) -> None:
    """A first row with a slip in it must not pass for a title, which would lose a circle."""
    cells, line = row.cells, row.text.strip()
    in_brackets = re.fullmatch(r"\W*(\d+\W+)?[(\[{].*\d[.,]\d.*[)\]}]\W*", line[:200])
    is_marked = all(re.fullmatch(r"\W*\d+[.,]\d{3,}\W*", cell) for cell in cells)  # as 0.312- is
    is_glued = any(sum(map(looks_numeric, split_cells(" ".join(cells), s))) > 1 for s in ";,")
    if in_brackets or is_marked:
        reason = f"{quoted(line)} is not a pair of coordinates"
    elif is_glued or is_damaged_row(cells):
        slip = next(cell for cell in cells if cell and not looks_numeric(cell))
        advice = "if it is the name of a row, say so with --read-as skip,x,y or the like"
        reason = f"{quoted(slip)} is not a coordinate; {advice}"
    else:
        return
    is_long = sum(map(looks_numeric, pieces_of(line))) > 3 and line.count(".") > 3
    raise ContentError(row.place, reason + (FLAT_ADVICE if is_long else ""))


def check_decimal_marks(rows: list[Row]) -> None:
    """Refuse both marks in one file, and rows of x and y that may each be one number."""
    is_column = len(rows) > 3 and all(re.fullmatch(r"\s*-?\d,\d+\s*", row.text) for row in rows)
    if is_column and any(len(row.cell(1)) > 4 for row in rows):
        raise ContentError(rows[0].place, f"the commas are ambiguous{FLAT_ADVICE}")
    point, comma = (
        next((row.place for row in rows for c in row.cells if mark in c and looks_numeric(c)), None)
        for mark in ".,"
    )
    if point and comma:
        reason = f"the comma is ambiguous, since {point} has a decimal point"
        raise ContentError(comma, f"{reason}; use one decimal mark throughout")


def is_split_at_decimal_commas(row: Row) -> bool:
    has_commas = len(row.cells) > 2 and "," in row.text
    return has_commas and all(cell.lstrip("+-−").isdecimal() for cell in row.cells)


def check_for_table(rows: list[Row]) -> None:
    if _is_table_of_values(rows):
        raise ContentError(
            rows[0].place,
            "this is a table with a value for each n, which `packfarm reference load` takes; "
            "if it is a packing, name its columns, as in --read-as x,y",
        )


def _is_table_of_values(rows: list[Row]) -> bool:
    """Whether the rows are `n radius` or `n radius m ...`, which as points fill no square."""
    if len(rows[0].cells) < 2 or not all(map(_has_size_and_value, rows)):
        return False
    table = sorted([parse_number(cell, row.place) for cell in row.cells[:3]] for row in rows)
    sizes, values, *more = zip(*table, strict=True)
    if len({*sizes}) < len(rows):
        return False
    if more:  # a few points may descend by chance
        return len(rows) >= 5 and all(a >= b for v in (values, *more) for a, b in pairwise(v))
    return 0 < 2 * (max(values) - min(values)) < sizes[-1] - sizes[0]


def _has_size_and_value(row: Row) -> bool:
    return bool(row.number) and are_numbers(row.cells) and parse_number(row.cells[1], row.place) > 0


def check_for_summary(rows: list[Row], has_names: bool) -> None:
    """Refuse a row of totals or means, which would pass for one more circle."""
    named = [(row, row.cells[0]) for row in rows if has_names]
    words = [*named, *((rows[-1], cell) for cell in rows[-1].cells)]
    suspects = [(row, word) for row, word in words if _SUMMARY.fullmatch(word)]
    uses = Counter(cell for row in rows for cell in row.cells) if suspects else Counter()
    suspects = [(row, word) for row, word in suspects if uses[word] == 1]
    # In any language: the first rows each have a number of their own, and the last have none.
    numbered = [name for _, name in named if re.search(r"\d", name)]
    come_first = numbered == [name for _, name in named[: len(numbered)]]
    if come_first and 2 <= len({*numbered}) == len(numbered) < len(named):
        suspects.append(named[len(numbered)])
    for row, word in suspects:
        reason = f"the row {quoted(word)} looks like a summary"
        raise ContentError(row.place, f"{reason}: {_SUMMARY_ADVICE}")


def check_for_second_index(rows: list[Row]) -> None:
    """Refuse rows whose numbers count up, and then start again."""
    if len(rows[0].cells) < 3 or (first := rows[0].number) is None or first > 1:
        return
    again = next((at for at, row in enumerate(rows) if row.number != first + at), 0)
    if again >= 3 and [row.number for row in rows[again : again + 2]] == [first, first + 1]:
        raise two_tables(rows[0].place, rows[again].place)


def check_for_second_packing(listing: Listing) -> None:
    """Refuse blocks of lines that each fill the square, and fit together far worse than apart."""
    lines = [int(place.removeprefix("line ")) for place in listing.places]
    starts = np.flatnonzero(np.diff(lines) > 1) + 1
    if not 0 < len(starts) < len(lines) / 2:
        return
    blocks = np.split(points := np.array(listing.centres, float), starts)
    if all((np.ptp(block, axis=0) > 0.8 * np.ptp(points, axis=0)).all() for block in blocks):
        from ..packing.comparison import least_distance  # slow to load

        if 3 * least_distance(points) < min(map(least_distance, blocks)):
            raise two_tables(listing.places[0], listing.places[starts[0]])


def check_for_sum(listing: Listing) -> None:
    """Refuse a last row that has no label, but is the sum of the others and lies beyond them."""
    *others, last = listing.centres
    if len(others) >= 4 and all(
        total > max(column) and abs(sum(column) - total) < total / 1000
        for total, column in zip(last, zip(*others, strict=True), strict=True)
    ):
        reason = f"this row is the sum of the others: {_SUMMARY_ADVICE}"
        raise ContentError(listing.places[-1], reason)
