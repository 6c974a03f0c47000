"""Text to rows of cells, for packings and tables: CSV, Markdown, blanks, points in brackets."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ..errors import InputError
from .limits import MAX_LINE_LENGTH, MAX_LINES, MAX_OPENING_LINES, check_points
from .numbers import looks_numeric, whole_value, with_fractions
from .text import ContentError

MAX_COLUMNS = 40  # later ones are not looked at
_MAX_CELL_LINES = 100  # of one quoted cell of CSV
_SEPARATORS = (";", "|", "\t", " ", ",")  # the comma is last, since it may be a decimal mark
_SAMPLE_ROWS = 60  # that decide the separator, beside the header

FLAT_ADVICE = "; if the numbers are one vector, x1 y1 x2 y2 ..., use --read-as flat"

MARKDOWN_RULE = re.compile(r" *+\|? *+:?-++:? *+(?:\| *+:?-++:? *+)++\|? *+")  # below a header
_LINK = re.compile(r"!?\[([^\[\]]*)\](?:\((?:[^()]|\([^()]*\))*+\)|\[[^\[\]]*\])")
_MARKUP = re.compile(
    r"#(?= *\|)|~~[^~]*~~|<sup>[^<]*|</?[A-Za-z][^<>|]*>|<!--[^<>]*>|\[\^\w+\]|\\[|*]"
    r"|\b_+|(?<!_)_++\b|[*`$†‡≈…☀-➿⭐🌀-🫿\ufe0f]|(?<=[\d$*)])(?:\.\.\.| \([A-Za-z ]+\))"
)
_PLAIN_ROW = re.compile(r"[ \t]*-?[0-9][-0-9. \t]*")  # most rows, which need no closer look
_HASH = r"#(?!N/A|[A-Z/0]{3,5}[!?])"  # a spreadsheet's #REF! is a broken cell, not a comment
COMMENT = re.compile(rf"[\s\"]*(?:{_HASH}|%|//|!)+")
TRAILING_COMMENT = re.compile(rf"(?:(?<=[\d)\]}}])|(?<=[)\]}}],))\s+(?:{_HASH}|//).*")
_RULED_LINE = re.compile(r"[-=_*+|:;,\s)\]}]*")
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_LIST_OF_POINTS = re.compile(
    r"[(\[{]\s*+(?P<points>(?:[(\[{]\s*+[-+−.\d][^()\[\]{}]*+[)\]}][\s,;\\]*+){2,}+)(?P<end>[)\]}]?)"
)
_PUNCTUATION = re.compile(r"""(?:[\s;|"'()\[\]{}\\]|,(?![\d.])|(?<![\d.]),)++""")
_WHOLE_PAIR = re.compile(r"[(\[{](-?\d+),(-?\d+)[)\]}]")
# Rows such as `1: x y`, `[1] (x, y)` and `((x, y), r),`.
_NUMBERED = re.compile(r"\s*+[(\[]?\d++[\]):]\s")
_IN_BRACKETS = re.compile(
    r"""[\s"(\[{]*?(?:\d++[\s\]):.,;="]++)?"""  # an index
    r"[(\[{]++\s*+[^\s,;()\[\]{}]++[\s,;]++[^()\[\]{}]++"  # two numbers or more
    r"""[)\]}][\s,;")\]}]*+[^\s,;()\[\]{}]*+[\s,;)\]}]*+"""  # a radius
)
_ROW_START = re.compile(r"(?m)^[ \t(\[{]*[-+−.]?\d")


class Row(NamedTuple):
    """The cells of one line or one point, and where it stands, such as "line 3"."""

    place: str
    cells: list[str]
    text: str = ""

    @property
    def number(self) -> int | None:
        """The value of the first cell, if that is a whole number."""
        return whole_value(self.cells[0], self.place)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def is_numeric(cells: list[str]) -> bool:
    return any(cells) and all(map(looks_numeric, filter(None, cells)))


def numbers_in(text: str, most: int = MAX_COLUMNS) -> list[str]:
    """The first pieces between any blanks, brackets and separators. A decimal comma stays."""
    pieces = list(filter(None, _PUNCTUATION.split(_WHOLE_PAIR.sub(r" \1 \2 ", text), most)))
    if "." in text or (len(pieces) == 1 and text.count(",") > 1):
        return [part for piece in pieces for part in piece.split(",", most)]
    return pieces


def split_lines(text: str) -> list[tuple[int, str]]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file is over the limit of {MAX_LINES:,} lines")
    return list(enumerate(text.split("\n"), 1))


def check_length(number: int, line: str) -> str:
    if len(line) > MAX_LINE_LENGTH:
        advice = FLAT_ADVICE if is_numeric(numbers_in(line[100:300])[1:-1]) else ""
        reason = f"over the limit of {MAX_LINE_LENGTH:,} characters{advice}"
        raise ContentError(f"line {number}", reason)
    return line


def check_opening(position: int, place: str, wanted: str = "coordinates") -> None:
    if position >= MAX_OPENING_LINES:
        raise ContentError(place, f"still no {wanted}, after {position} lines of other text")


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines and their numbers. Each point of `{{x, y}, {x, y}}` becomes a line of its own."""
    lines = split_lines(text)
    if any(bracket in text for bracket in "([{") and (listed := _list_of_points(text)):
        lines = list(enumerate(text[: listed.start()].split("\n"), 1))
        number, start = len(lines), listed.start()
        for count, point in enumerate(_BRACKETS.finditer(text, *listed.span("points")), 1):
            check_points(count)
            number, start = number + text.count("\n", start, point.start()), point.start()
            lines.append((number, point[0].replace("\\\n", "").replace("\n", " ")))
        number += text.count("\n", start, listed.end())
        if not listed["end"]:
            reason = "the list of points is cut short, or holds something other than numbers"
            raise ContentError(f"line {number}", reason)
        lines += enumerate(text[listed.end() :].lstrip(")]}").split("\n"), number)
    return [(number, check_length(number, line)) for number, line in lines]


def _list_of_points(text: str) -> re.Match[str] | None:
    """The longest list of points in brackets, unless it is a mere remark beside other rows."""
    listed = max(_LIST_OF_POINTS.finditer(text), key=lambda list_: len(list_[0]), default=None)
    if not listed or COMMENT.match(text, text.rfind("\n", 0, listed.start()) + 1):
        return None
    if not listed["end"] and COMMENT.match(text, listed.end()):
        return None  # it has a point on each line, with comments between them
    other_rows = _ROW_START.findall(text[: listed.start()] + text[listed.end() :])
    return listed if len(other_rows) < sum(map(listed["points"].count, "([{")) else None


def find_separator(
    lines: list[tuple[int, str]], numbers_under: Callable[[list[str]], Sequence[int]]
) -> str:
    """The separator that gives the most rows with numbers where they should be.

    `numbers_under` gives the columns that must hold numbers, if a row's cells are a header.
    """
    lines = [line for line in lines[: 2 * MAX_OPENING_LINES] if not COMMENT.match(line[1])]
    if any(MARKDOWN_RULE.fullmatch(line) for _, line in lines):
        return "|"

    def marks(separator: str) -> Iterator[tuple[int, ...]]:
        header: list[str] = []
        wanted = numbers_under(header)
        for _, cells, _ in split_rows(lines, separator):
            numbers = {i for i, cell in enumerate(cells) if looks_numeric(cell)}
            fits = bool(wanted) and numbers >= {*wanted}
            if fits or len(numbers) >= 2:
                yield fits + (len(cells) == len(header)), is_numeric(cells), True, False
            elif not wanted:
                header, wanted = cells, numbers_under(cells)
                yield from [(0, False, False, True)] if wanted else ()

    def score(separator: str) -> tuple[int, ...]:
        return tuple(map(sum, zip(*islice(marks(separator), _SAMPLE_ROWS), strict=True)))

    text = "".join(line for _, line in lines)
    scores = {each: score(each) for each in _SEPARATORS if each == " " or each in text}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else " "


def join_fractions(header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """Columns of numerators and of denominators become columns of fractions."""
    names = list(with_fractions(ones := dict.fromkeys(header.cells, "1")))
    if with_fractions(ones) == ones:
        return header, rows

    def joined(row: Row) -> Row:
        values = with_fractions({name: row.cell(at) for at, name in enumerate(header.cells)})
        return row._replace(cells=[values.get(name, row.text) for name in names])

    return header._replace(cells=names), list(map(joined, rows))


def split_rows(lines: list[tuple[int, str]], separator: str) -> Iterator[Row]:
    """The rows that are not blank. A quoted cell of CSV may go on over several lines."""
    remaining = iter(enumerate(lines))
    for position, (number, text) in remaining:
        place = f"line {number}"
        if separator != " " and text.count('"') % 2 and not COMMENT.match(text):
            following = (line for _, line in lines[position : position + _MAX_CELL_LINES])
            reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
            with suppress(csv.Error):  # then it was a stray quote
                next(reader)
                rest = islice(remaining, reader.line_num - 1)
                text = check_length(number, text + "".join(f" {line}" for _, (_, line) in rest))
        if separator == " " and _PLAIN_ROW.fullmatch(text):
            yield Row(place, text.split()[:MAX_COLUMNS], text)
        elif not _RULED_LINE.fullmatch(text):
            yield Row(place, split_cells(text, separator), text)


def split_cells(line: str, separator: str) -> list[str]:
    """The line's cells, without a comment or empty cells at its end."""
    if separator == "|" and "|" in line:
        return _split(_MARKUP.sub("", _LINK.sub(r"\1", line)).strip().removeprefix("|"), "|")
    bare = TRAILING_COMMENT.sub("", line) if "#" in line or "//" in line else line
    if _IN_BRACKETS.fullmatch(bare) or _NUMBERED.match(bare):
        cells = numbers_in(re.sub("[:=]", " ", bare))
        if is_numeric(cells) and len(cells) > 1:
            return cells
    if whole := _BRACKETS.fullmatch(bare.strip().rstrip(",;")):
        bare = whole[1].replace(", ", " ") if separator == " " else whole[1]
    cells = _split(bare, separator)
    if bare != line and not whole and separator != " " and not is_numeric(cells[-1:]):
        return _split(line, separator)  # the mark stands within a cell of text
    return cells


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = line.rstrip().rstrip(";,").split()
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip().strip("\"'") for cell in cells[:MAX_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    return cells
