"""Finding the size, the value and the container among a table's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ..plumbing.errors import InputError
from .cells import Row
from .labels import words_of
from .text import ContentError, quoted

Quantity = Literal["m", "radius", "diameter", "side", "density"]

# Headings are compared as lists of lower-case words. For the size, an earlier one is preferred.
_SIZE = ("n", "size", "circles", "n circles", "num circles", "number of circles", "points", "count")
_INSTANCE = ("instance", "file")  # whose cells are names such as csq47.pck
_QUANTITY: dict[Quantity, set[str]] = {"m": {"m", "distance"}, "radius": {"r", "radius", "radii"}}
# These count only with --holds: a side, for one, may be meant for any size of circle.
_IF_TOLD = {
    "diameter": {"d", "diameter"},
    "side": {"l", "s", "side", "length", "width", "rho", "ratio"},
    "density": {"density", "phi"},
}
_NEWER = {"new", "best", "our", "record", "improved"}
_NO_VALUE = {"gain", "improvement", "delta", "diff", "difference", "change", "ratio", "relative"}
_NO_VALUE |= {"rel", "error", "bound", "upper", "digits", "container", "source"}
_NO_VALUE |= {"den", "denom", "denominator"}

# Packomania's codes for containers, alone or at the start of a file's name, and plain words.
_CONTAINER = re.compile(
    r"(.*/)?(?P<code>c(sqv?|ciq?|c[iqr]n?|sc|r[ct]|hx)|ssp|scu|hsp)([\d_.-].*)?"
    r"|.*\b(?P<word>square|circle|triangle|rectangle)"
)
_SQUARE = ("csq", "square")


@dataclass(frozen=True)
class Layout:
    """Which columns hold what. The default is Packomania's radius.txt, which has no header."""

    size: int = 0
    values: tuple[int, ...] = (1,)  # of several, the best counts
    quantity: Quantity = "radius"
    headings: tuple[str, ...] = ()


def read_header(
    cells: list[str], column: str | None, holds: Quantity | None, strict: bool = False
) -> Layout | None:
    """The layout that a row's cells name, or None if they are no header.

    `column` and `holds` are the user's word on which column has the value, and what that is.
    If `strict`, as for a comment, they are a header only if they name nothing else.
    """
    words = [_words(cell) for cell in cells]
    names = [" ".join(each) for each in words]
    size = next((names.index(name) for name in (*_SIZE, *_INSTANCE) if name in names), None)
    others = sum(bool(each) and not _quantity(each, holds) for each in words)
    if size is None or (strict and others > 1):
        return None
    if column is None:
        quantity, values = _value_columns(words, holds)
        if holds and not values and len(cells) == 2 and not strict:
            values = (1 - size,)
    else:
        values = tuple(at for at, each in enumerate(words) if each == _words(column))[:1]
        quantity = (values and _quantity(words[values[0]])) or "radius"
    if values and names.count(names[size]) > 1:
        raise InputError("the file holds two tables side by side: put one below the other")
    return Layout(size, values, holds or quantity, tuple(cells)) if values else None


def names_square(title: str) -> bool | None:
    """Whether a section's title has the square's code or another container's. None if neither."""
    codes = {found["code"] for found in map(_CONTAINER.fullmatch, words_of(title)) if found}
    return "csq" in codes if codes - {None} else None


def no_header(row: Row, column: str | None) -> InputError:
    """The refusal of a table whose header, this row, was not understood."""
    listed = ", ".join(quoted(cell) for cell in row.cells[:20] if cell)
    if not any(" ".join(_words(cell)) in _SIZE for cell in row.cells):
        return ContentError(row.place, f'no column is headed "n"; the columns are {listed}')
    fault = f"is headed {quoted(column)}" if column else "is headed as a radius or m"
    advice = f"choose one of {listed} with --column, and say what it holds, as in --holds side"
    return ContentError(row.place, f"no column {fault}; {advice}")


def in_a_square(rows: Sequence[Row], headings: Sequence[str]) -> list[Row]:
    """The rows about equal circles in a square, where a column tells containers apart."""
    for at, heading in enumerate(headings):
        cells = [row.cell(at).lower() for row in rows]
        found = [_container(cell) for cell in cells]
        # A column of families has "square" too, beside "hexagonal", and names no container.
        named = sum(name not in (None, "square") for name in found)
        if "csq" in cells or 2 * named > len(rows) or _names_container(heading, found):
            if "" in cells:
                raise ContentError(rows[cells.index("")].place, "the container is empty")
            kept = [row for row, name in zip(rows, found, strict=True) if name in _SQUARE]
            if not kept:
                raise InputError(
                    f"it has no row for a square: the column {quoted(heading)} never says csq"
                )
            return kept
    return list(rows)


def _container(cell: str) -> str | None:
    match = _CONTAINER.fullmatch(cell[:200])
    return match["code"] or match["word"] if match else None


def _names_container(heading: str, found: Sequence[str | None]) -> bool:
    shapes = {*found} - {None}
    is_headed = _words(heading) in (["container"], ["shape"])
    return (is_headed and bool(shapes)) or (len(shapes) > 1 and None not in found)


def _words(heading: str) -> list[str]:
    """Its words, without a remark such as `(30 digits)`."""
    return words_of(re.sub(r"(?<=\w) *\([^()]*\)", " ", heading[:200]))


def _quantity(words: list[str], holds: Quantity | None = None) -> Quantity | None:
    if _IF_TOLD.get(holds or "", set()) & {*words} and (
        len(words) == 1 or not _NO_VALUE - {"container"} & {*words}
    ):
        return holds
    named = (quantity for quantity, names in _QUANTITY.items() if names & {*words})
    return None if _NO_VALUE & {*words} else next(named, None)


def _value_columns(
    words: list[list[str]], holds: Quantity | None
) -> tuple[Quantity, tuple[int, ...]]:
    """A plain heading wins, with any newer value beside it. Else all that name the quantity do."""
    found = [_quantity(each, holds) for each in words]
    quantities = [holds] if holds and holds in found else list(_QUANTITY)
    named = {q: tuple(at for at, each in enumerate(found) if each == q) for q in quantities}
    for quantity, columns in named.items():
        if plain := [at for at in columns if len(words[at]) == 1]:
            return quantity, (plain[0], *(at for at in columns if _NEWER & {*words[at]}))
    quantity = "radius" if named.get("radius") else quantities[0]
    return quantity, named[quantity]
