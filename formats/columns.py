"""Rows of cells to circles: which column is the index, x, y or the radius."""

from . import mistakes
from .cells import FLAT_ADVICE, Row
from .finder import FoundTable
from .labels import likely_meaning
from .limits import check_points
from .listing import Listing, Remark, three_dimensions
from .numbers import looks_numeric, parse_coordinates, parse_number
from .text import ContentError

_CIRCLE_SIZES = ("radius", "diameter")
_COLUMN_ADVICE = f"; if not, name the columns, as in --read-as x,y,skip{FLAT_ADVICE}"
_CONSTANT = 1e-6  # relative; a column that varies by no more may be a radius


def take_rows(listing: Listing, table: FoundTable) -> None:
    """Read rows by the columns that the user names, or else the header, or else their look."""
    if not table.rows:
        return
    check_points(len(table.rows))
    told = list(listing.hints.columns)
    table = FoundTable(None, table.rows) if told else table.with_fractions()
    header, rows = table.header, table.rows
    if labels := header.cells if header else told:
        source = header.place if header else f"`{','.join(told)}`"
        if all(len(row.cells) == len(labels) + 1 for row in rows) and _index(rows):
            labels = ["", *labels]  # Packomania and R leave the index unnamed
        names = _meanings(listing, source, labels) if header else labels
        _check_widths(source, names, rows)
    else:
        while not any(row.cells[0] for row in rows) and all(row.cells[1:] for row in rows):
            rows = [row._replace(cells=row.cells[1:]) for row in rows]  # a spreadsheet's margin
        labels = names = _guess_meanings(listing, rows)
    x, y = names.index("x"), names.index("y")
    if header:
        mistakes.check_for_summary(rows, has_names=0 not in (x, y))
    listing.places = [row.place for row in rows]
    axes = (parse_coordinates([row.cells[at] for row in rows], listing.places) for at in (x, y))
    listing.centres = list(zip(*axes, strict=True))
    for column, (label, name) in enumerate(zip(labels, names, strict=True)):
        if name not in ("x", "y", "index", "skip"):
            _take_column(listing, label, name, _values(rows, column))
    if not told:
        mistakes.check_for_sum(listing)


def _meanings(listing: Listing, place: str, labels: list[str]) -> list[str]:
    """The meaning of each column of a header, or "" where it has none."""
    names = [listing.hints.meaning(label) or "" for label in labels]
    if "z" in names:
        raise three_dimensions(place)
    for name in ("x", "y", "radius"):
        if names.count(name) > 1:
            raise ContentError(place, f"two columns are named {name}")
    for column, label in enumerate(labels):
        likely = "" if names[column] else likely_meaning(label) or ""
        if likely in _CIRCLE_SIZES and not {*_CIRCLE_SIZES} & {*names}:
            names[column] = likely
    return names


def _check_widths(source: str, names: list[str], rows: list[Row]) -> None:
    needed = max(i for i, name in enumerate(names) if name in ("x", "y", "radius")) + 1
    for row in rows:
        if not needed <= len(row.cells) <= len(names):
            reason = f"{source} names {len(names)} columns, but this has {len(row.cells)}"
            advice = mistakes.COMMA_ADVICE if mistakes.is_split_at_decimal_commas(row) else ""
            raise ContentError(row.place, reason + advice)


def _values(rows: list[Row], column: int) -> dict[str, str]:
    """The distinct cells of a column, each with where it first stands."""
    values: dict[str, str] = {}
    for row in rows:
        values.setdefault(row.cell(column), row.place)
    return values


def _take_column(listing: Listing, label: str, name: str, values: dict[str, str]) -> None:
    filled = [(text, place) for text, place in values.items() if text]
    for text, place in values.items() if name == "radius" else filled:
        if name in _CIRCLE_SIZES:
            listing.add_radius(place, name, text)
        elif name in ("m", "side") or (name == "n" and len(values) == 1):  # or n numbers the rows
            listing.state(place, name, text)
        elif name == "author":
            listing.author = listing.author or text
        elif not name and len(filled) == 1 and looks_numeric(text):
            listing.remarks.append(Remark(place, label, text))


def _guess_meanings(listing: Listing, rows: list[Row]) -> list[str]:
    """The columns of rows `x y`, with perhaps an index before, and a radius before or after."""
    width, first = _common_width(rows), rows[0].place
    if not listing.stated and not listing.bare_numbers:
        mistakes.check_for_table(rows)
    if numbers := _index(rows) if width > 2 else []:
        _check_index(rows, numbers)
    index = ["index"] if numbers else []
    if width - len(index) == 2:
        return [*index, "x", "y"]
    if width - len(index) == 4:
        raise three_dimensions(f"{first}: four numbers and no index", _COLUMN_ADVICE)
    if width - len(index) != 3:
        raise ContentError(first, f"expected `x y`, `x y radius` or `index x y`{_COLUMN_ADVICE}")
    columns = [_floats(rows, width - 1)]
    if len(columns[0]) > 1:
        columns = [_floats(rows, width - 3), _floats(rows, width - 2), *columns]
        radius, span = max(columns[0]), max(max(axis) - min(axis) for axis in columns[1:])
        could_fit = radius * (len(rows) ** 0.5 - 1) < span  # unlike an n or a type in each row
        if could_fit and not _first_that_is_no_radius(columns[0]):
            return [*index, "radius", "x", "y"]
    has_radius = "radius" in (*listing.stated, *(bare.label for bare in listing.bare_numbers))
    if not has_radius and (place := _first_that_is_no_radius(columns[-1])):
        if min(columns[-1]) <= 0:
            raise three_dimensions(columns[-1][min(columns[-1])], _COLUMN_ADVICE)
        reason = "the last column varies, so these are unequal radii or points in three dimensions"
        raise ContentError(place, reason + _COLUMN_ADVICE)
    return [*index, "x", "y", "radius"]


def _floats(rows: list[Row], column: int) -> dict[float, str]:
    return {float(parse_number(text, at)): at for text, at in _values(rows, column).items()}


def _first_that_is_no_radius(column: dict[float, str]) -> str | None:
    """Where a column stops being positive and constant, if it does."""
    first = next(iter(column))
    return next((at for size, at in column.items() if abs(size - first) >= _CONSTANT * first), None)


def _common_width(rows: list[Row]) -> int:
    widths = [len(row.cells) for row in rows]
    width = max(dict.fromkeys(widths), key=widths.count)
    for row in rows:
        if mistakes.is_split_at_decimal_commas(row) and max(map(len, row.cells[1:])) > 4:
            raise ContentError(row.place, f"the commas are ambiguous{mistakes.COMMA_ADVICE}")
        if len(row.cells) != width or not (row.is_numeric or looks_numeric(row.cells[0])):
            for cell in row.cells:
                parse_number(cell, row.place)
            advice = FLAT_ADVICE if max(width, len(row.cells)) > 2 else ""
            reason = f"the other rows have {width} values, this has {len(row.cells)}"
            raise ContentError(row.place, reason + advice)
    return width


def _index(rows: list[Row]) -> list[int]:
    """The first column, if it numbers the rows, be it with a slip or two. Else nothing."""
    numbers = [number for row in rows if (number := row.number) is not None]
    in_range = sum(number <= len(rows) for number in {*numbers})
    is_index = len(numbers) == len(rows) and in_range >= min(len(rows), max(3, 0.75 * len(rows)))
    return numbers if is_index else []


def _check_index(rows: list[Row], numbers: list[int]) -> None:
    numbered = sorted((number, position) for position, number in enumerate(numbers))
    for expected, (number, position) in enumerate(numbered, min(numbered[0][0], 1)):
        if number != expected:
            reason = f"row {number} stands where row {expected} should"
            raise ContentError(rows[position].place, f"the count disagrees: {reason}")
