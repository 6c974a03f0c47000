"""A packing as an optimiser's vector, x1 y1 x2 y2 ..., which `--read-as flat` asks for."""

import re
from collections.abc import Iterator
from typing import TypeVar

from ..packing.problem import MAX_N
from ..plumbing.errors import InputError
from .cells import COMMENT, Row, check_length, pieces_of, split_cells, split_lines
from .labels import Hints
from .limits import check_points
from .numbers import looks_numeric
from .text import ContentError

Number = TypeVar("Number")

# What may stand before the vector, as in `x = np.array([` and `Solution: `, and what after it.
_NAME = re.compile(
    r"\s*+[^\W\d][^:=(\[{]{0,99}+(?:[:=]|(?=[(\[{]))(?:\s*+[a-z][\w.]*+(?=\())?"
    r"|\s*+(?:(?!nan|inf)[^\W\d]++\s++){1,9}"
)
_EMPTY_CELL = re.compile(r"\d *+(?:,{2,}+|;{2,}+) *+-?\d")
_END = re.compile(r"\s(?:#|//)|dtype=|shape=")


def cut_into_rows(numbers: list[Number], hints: Hints) -> list[list[Number]]:
    """A row for each circle: x and y, or the columns that the user names."""
    width = len(hints.columns) or 2
    check_points(len(numbers) // width)
    if len(numbers) % width:
        raise InputError(
            f"the vector has {len(numbers):,} numbers, which is not {width} for each circle: "
            "delete what is no coordinate, or name each circle's, as in --read-as flat,x,y,radius"
        )
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


def _is_meant_as_number(cell: str) -> bool:
    return looks_numeric(cell) or bool(re.search(r"[.,]\d|\d[.,]", cell))


def vector_rows(text: str, hints: Hints) -> Iterator[Row]:
    """The lines of other text, as comments, and then a row for each circle of the vector."""
    numbers: list[tuple[str, str]] = []
    width = len(hints.columns) or 2
    for at, line in split_lines(text):
        place, name = f"line {at}", _NAME.match(line)
        rest = _END.split(line[name.end() if name else 0 :], 1)[0]
        cells = [] if (comment := COMMENT.match(line)) else pieces_of(rest, width * (MAX_N + 1))
        is_statement = name and len(cells) < 4 and rest.lstrip()[:1] not in ("(", "[", "{")
        check_points(len(cells) // width)
        if cells and not is_statement and 2 * sum(map(_is_meant_as_number, cells)) > len(cells):
            if _EMPTY_CELL.search(rest):
                raise ContentError(place, "a cell of the vector is empty")
            numbers += [(place, cell) for cell in cells]
            check_points(len(numbers) // width)
        elif cells or comment:
            line = check_length(at, line)[comment.end() if comment else 0 :]
            yield Row.of(place, split_cells(line, " "), line, is_comment=True)
    counts = str(len(numbers) // width), str(len(numbers) - 1)  # of circles, or of numbers
    if len(numbers) % width == 1 and len(numbers) > 1 and numbers[0][1] in counts:
        del numbers[0]
    for row in cut_into_rows(numbers, hints):
        yield Row(row[0][0], [cell for _, cell in row], is_numeric=True)  # or else refused
