"""Rows of cells to circles: which column is the index, x, y or the radius."""

from . import mistakes
from .cells import FLAT_ADVICE, Row, join_fractions
from .labels import likely_meaning
from .limits import check_points
from .listing import Listing, Remark, three_dimensions
from .numbers import looks_numeric, parse_number
from .text import ContentError

_CIRCLE_SIZES = ("radius", "diameter")
_COLUMN_ADVICE = "; if not, name the columns, as in --read-as x,y,skip" + FLAT_ADVICE


def take_rows(listing: Listing, header: Row | None, rows: list[Row]) -> None:
    """Read rows by the columns that the user names, or else the header, or else their look."""
    if not rows:
        return
    check_points(len(rows))
    hints = listing.hints
    if header and not hints.columns:
        header, rows = join_fractions(header, rows)
    labels = list(hints.columns) or (header.cells if header else [])
    if labels:
        source = header.place if header and not hints.columns else "--read-as"
        if all(len(row.cells) == len(labels) + 1 for row in rows) and _is_index(rows):
            labels = ["", *labels]  # Packomania and R leave the index unnamed
        names = labels if hints.columns else _names(listing, source, labels)
        _check_widths(source, names, rows)
    else:
        margin = min(next((i for i, cell in enumerate(row.cells) if cell), 0) for row in rows)
        rows = [row._replace(cells=row.cells[margin:]) for row in rows] if margin else rows
        labels = names = _guess_names(listing, rows)
    x, y = names.index("x"), names.index("y")
    if header and not hints.columns:
        mistakes.check_for_summary(rows, has_names=0 not in (x, y))
    for row in rows:
        listing.add(row.place, row.cells[x], row.cells[y])
    for column, (label, name) in enumerate(zip(labels, names, strict=True)):
        if name not in ("x", "y", "skip"):
            _take_column(listing, label, name, _values(rows, column))
    if not hints.columns:
        mistakes.check_for_sum(listing, rows[-1].place)


def _names(listing: Listing, place: str, labels: list[str]) -> list[str]:
    """The meaning of each column, or "" where it has none."""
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
    for place, cells, _ in rows:
        if not needed <= len(cells) <= len(names):
            reason = f"{source} names {len(names)} columns, but this has {len(cells)}"
            advice = mistakes.COMMA_ADVICE if mistakes.is_split_at_decimal_commas(cells) else ""
            raise ContentError(place, reason + advice)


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


def _guess_names(listing: Listing, rows: list[Row]) -> list[str]:
    """The columns of rows `x y`, with perhaps an index before, and a radius before or after."""
    width, first = _common_width(rows), rows[0].place
    if not listing.stated and not listing.bare:
        mistakes.check_for_table(rows)
    index = ["index"] if width > 2 and _is_index(rows) else []
    if index:
        _check_index(rows)
    has_radius = "radius" in (*listing.stated, *(bare.label for bare in listing.bare))
    if width - len(index) == 4:
        raise three_dimensions(f"{first}: four numbers and no index", _COLUMN_ADVICE)
    if width - len(index) not in (2, 3):
        raise ContentError(first, f"expected `x y`, `x y radius` or `index x y`{_COLUMN_ADVICE}")
    if width - len(index) == 3 and _starts_with_radius(rows, len(index)):
        return [*index, "radius", "x", "y"]
    if width - len(index) == 3 and not has_radius:
        _check_third_column(rows)
    return [*index, "x", "y", "radius"][:width]


def _common_width(rows: list[Row]) -> int:
    widths = [len(row.cells) for row in rows]
    width = max(dict.fromkeys(widths), key=widths.count)
    for place, cells, text in rows:
        if (
            "," in text
            and mistakes.is_split_at_decimal_commas(cells)
            and max(map(len, cells[1:])) > 4
        ):
            raise ContentError(place, f"the commas are ambiguous{mistakes.COMMA_ADVICE}")
        if len(cells) != width or not looks_numeric(cells[0]):
            for cell in cells:
                parse_number(cell, place)
            raise ContentError(
                place,
                f"the other rows have {width} values, this has {len(cells)}"
                + FLAT_ADVICE * (width != 2 or len(cells) > 2),
            )
    return width


def _is_index(rows: list[Row]) -> bool:
    """Whether the first column numbers the rows, be it with a slip or two."""
    numbers = {row.number for row in rows}
    in_range = len(numbers & set(range(len(rows) + 1)))
    return None not in numbers and in_range >= min(len(rows), max(3, 0.75 * len(rows)))


def _check_index(rows: list[Row]) -> None:
    numbered = sorted((row.number or 0, position) for position, row in enumerate(rows))
    for expected, (number, position) in enumerate(numbered, min(numbered[0][0], 1)):
        if number != expected:
            reason = f"row {number} stands where row {expected} should"
            raise ContentError(rows[position].place, f"the count disagrees: {reason}")


def _starts_with_radius(rows: list[Row], column: int) -> bool:
    """Whether only the first of three columns is constant, at a radius that could fit."""
    if len(_values(rows, -1)) == 1:
        return False
    (r, *others), xs, ys = (
        {float(parse_number(text, place)) for text, place in _values(rows, column + at).items()}
        for at in range(3)
    )
    span = max(max(xs) - min(xs), max(ys) - min(ys))
    is_constant = all(abs(other - r) < 1e-6 * r for other in others)
    return is_constant and len(ys) > 1 and 0 < r * (len(rows) ** 0.5 - 1) < span


def _check_third_column(rows: list[Row]) -> None:
    """Nothing says that it is a radius, so it is one only if it is positive and constant."""
    values = {parse_number(text, place): place for text, place in _values(rows, -1).items()}
    for value, place in values.items():
        if value <= 0:
            raise three_dimensions(place, _COLUMN_ADVICE)
        if abs(value / next(iter(values)) - 1) > 1e-6:
            reason = "the last column varies, so these are unequal radii or points in three"
            raise ContentError(place, f"{reason} dimensions{_COLUMN_ADVICE}")
