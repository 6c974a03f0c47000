"""Lines of text to rows of cells, for packings and tables: CSV, Markdown, blanks or brackets."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ..plumbing.errors import InputError
from .limits import MAX_LINE_LENGTH, MAX_LINES, MAX_OPENING_LINES
from .numbers import looks_numeric, whole_value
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
# Most rows are plain decimals between blanks or commas, and need no closer look.
_PLAIN_ROWS = {
    " ": re.compile(r"(?:[ \t]*+-?[0-9]++(?:\.[0-9]++)?+(?![^ \t]))++[ \t]*+"),
    ",": re.compile(r"(?:-?[0-9]++(?:\.[0-9]++)?+(?:,|$))++,*+"),
}
_HASH = r"#(?!N/A|[A-Z/0]{3,5}[!?])"  # a spreadsheet's #REF! is a broken cell, not a comment
COMMENT = re.compile(rf"[\s\"]*(?:{_HASH}|%|//|!)+")
TRAILING_COMMENT = re.compile(rf"(?:(?<=[\d)\]}}])|(?<=[)\]}}],))\s+(?:{_HASH}|//).*")
_RULED_LINE = re.compile(r"[-=_*+|:;,\s)\]}]*")
GROUP = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")  # a pair of brackets with no others inside
_PUNCTUATION = re.compile(r"""(?:[\s;|"'()\[\]{}\\]|,(?![\d.])|(?<![\d.]),)++""")
_WHOLE_PAIR = re.compile(r"[(\[{](-?\d+),(-?\d+)[)\]}]")
# Rows such as `1: x y`, `[1] (x, y)` and `((x, y), r),`.
_NUMBERED = re.compile(r"\s*+[(\[]?\d++[\]):]\s")
_IN_BRACKETS = re.compile(
    r"""[\s"(\[{]*?(?:\d++[\s\]):.,;="]++)?"""  # an index
    r"[(\[{]++\s*+[^\s,;()\[\]{}]++[\s,;]++[^()\[\]{}]++"  # two numbers or more
    r"""[)\]}][\s,;")\]}]*+[^\s,;()\[\]{}]*+[\s,;)\]}]*+"""  # a radius
)

Line = tuple[int, str]  # its number in the file, and its text


class Row(NamedTuple):
    """The cells of one line or one point, and where it stands, such as "line 3"."""

    place: str
    cells: list[str]
    text: str = ""  # of a comment, without its mark
    is_numeric: bool = False  # known to have numbers, and nothing else
    is_comment: bool = False

    @classmethod
    def of(cls, place: str, cells: list[str], text: str = "", is_comment: bool = False) -> "Row":
        return cls(place, cells, text, are_numbers(cells), is_comment)

    @property
    def number(self) -> int | None:
        """The value of the first cell, if that is a whole number."""
        return whole_value(self.cells[0], self.place)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def are_numbers(cells: list[str]) -> bool:
    return any(cells) and all(map(looks_numeric, filter(None, cells)))


def pieces_of(text: str, most: int = MAX_COLUMNS) -> list[str]:
    """The first pieces between any blanks, brackets and separators. A decimal comma stays."""
    pieces = list(filter(None, _PUNCTUATION.split(_WHOLE_PAIR.sub(r" \1 \2 ", text), most)))
    if "." in text or (len(pieces) == 1 and text.count(",") > 1):
        return [part for piece in pieces for part in piece.split(",", most)]
    return pieces


def split_lines(text: str) -> list[Line]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file is over the limit of {MAX_LINES:,} lines")
    return list(enumerate(text.split("\n"), 1))


def check_length(number: int, line: str) -> str:
    if len(line) > MAX_LINE_LENGTH:
        advice = FLAT_ADVICE if are_numbers(pieces_of(line[100:300])[1:-1]) else ""
        reason = f"over the limit of {MAX_LINE_LENGTH:,} characters{advice}"
        raise ContentError(f"line {number}", reason)
    return line


def find_separator(lines: list[Line], numbers_under: Callable[[list[str]], Sequence[int]]) -> str:
    """The separator that gives the most rows with numbers where they should be.

    `numbers_under` gives the columns that must hold numbers, if a row's cells are a header.
    """
    lines = [line for line in lines[: 2 * MAX_OPENING_LINES] if not COMMENT.match(line[1])]
    lines = [(number, check_length(number, text)) for number, text in lines]
    if any(MARKDOWN_RULE.fullmatch(line) for _, line in lines):
        return "|"

    def marks(separator: str) -> Iterator[tuple[int, ...]]:
        """For each row: how well it fits the header, and if it is all numbers, a row, a header."""
        header: list[str] = []
        wanted = numbers_under(header)
        for _, cells, _, is_numeric, _ in split_rows(lines, separator):
            numbers = {i for i, cell in enumerate(cells) if looks_numeric(cell)}
            fits = bool(wanted) and numbers >= {*wanted}
            if fits or len(numbers) >= 2:
                yield fits + (len(cells) == len(header)), is_numeric, True, False
            elif not wanted:
                header, wanted = cells, numbers_under(cells)
                yield from [(0, False, False, True)] if wanted else ()

    def score(separator: str) -> tuple[int, ...]:
        return tuple(map(sum, zip(*islice(marks(separator), _SAMPLE_ROWS), strict=True)))

    text = "".join(line for _, line in lines)
    scores = {each: score(each) for each in _SEPARATORS if each == " " or each in text}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else " "


def split_rows(lines: list[Line], separator: str) -> Iterator[Row]:
    """The rows that are not blank. A quoted cell of CSV may go on over several lines."""
    plain, at_separator = _PLAIN_ROWS.get(separator), separator.strip() or None
    remaining = iter(enumerate(lines))
    for position, (number, text) in remaining:
        place = f"line {number}"
        if len(text) <= MAX_LINE_LENGTH and plain and plain.fullmatch(text):
            yield Row(place, text.rstrip(",").split(at_separator)[:MAX_COLUMNS], text, True)
            continue
        comment = COMMENT.match(check_length(number, text))
        if separator != " " and text.count('"') % 2 and not comment:
            following = (line for _, line in lines[position : position + _MAX_CELL_LINES])
            reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
            with suppress(csv.Error):  # then it was a stray quote
                next(reader)
                rest = islice(remaining, reader.line_num - 1)
                text = check_length(number, text + "".join(f" {line}" for _, (_, line) in rest))
        if not _RULED_LINE.fullmatch(text):
            text = text[comment.end() :] if comment else text
            yield Row.of(place, split_cells(text, separator), text, bool(comment))


def split_cells(line: str, separator: str) -> list[str]:
    """The line's cells, without a comment or empty cells at its end."""
    if separator == "|" and "|" in line:
        return _split(_MARKUP.sub("", _LINK.sub(r"\1", line)).strip().removeprefix("|"), "|")
    bare = TRAILING_COMMENT.sub("", line) if "#" in line or "//" in line else line
    if _IN_BRACKETS.fullmatch(bare) or _NUMBERED.match(bare):
        cells = pieces_of(re.sub("[:=]", " ", bare))
        if are_numbers(cells) and len(cells) > 1:
            return cells
    if whole := GROUP.fullmatch(bare.strip().rstrip(",;")):
        return _split(whole[1].replace(", ", " ") if separator == " " else whole[1], separator)
    cells = _split(bare, separator)
    is_within_text = bare != line and separator != " " and not are_numbers(cells[-1:])
    return _split(line, separator) if is_within_text else cells  # then the # began no comment


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = line.rstrip().rstrip(";,").split()
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip().strip("\"'") for cell in cells[:MAX_COLUMNS]]
    while cells and not cells[-1]:
        cells.pop()
    return cells
