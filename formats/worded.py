"""Rows with words before their numbers, such as `Centre of circle 3: 0.1, 0.2`.

The words are the row's label. A statement such as `Origin: 0, 0` has the same form, so labels
count only where most rows have one, and a label that stands out must say which of the two it is.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from .cells import TRAILING_COMMENT, Row, are_numbers, pieces_of
from .labels import Hints, is_about_the_whole, likely_meaning, words_of
from .limits import MAX_OPENING_LINES, check_points
from .numbers import is_whole, looks_numeric
from .text import ContentError, quoted

_NUMBER_START = re.compile(r"(?i)(?<![\w.#+−-])[-+−]?(?:\.?\d|nan\b|inf\b)")
_BETWEEN_NUMBERS = re.compile(r"(?i)\b(?:[xyr]|radius|cent(?:er|re)|and|at|is|of|with)\b\s*[:=]?")
_NAMED_VALUE = re.compile(r"(?i)\d[.,]\d|\bdiam|\b[dz] ?[:=]")  # which a label must not swallow
_DECIMAL = re.compile(r"\d[.,]\d")
_WORD = re.compile(r"(?<![\w.])[^\W\d]")
_ONE_CIRCLE = {"circle", "point", "centre", "center", "disc", "disk", "rattler"}
_MOST_IN_A_LABEL = 4  # whole numbers, as in `Circle 3 of 12`


class _Worded(NamedTuple):
    """A line with words, taken apart."""

    words: str  # those before its first number or colon, which like rows share
    ordinal: str  # the first whole number in its label, or ""
    numbers: list[str]  # those that end the line, or none unless there are two or more


def without_labels(lines: Iterator[Row], hints: Hints) -> Iterator[Row]:
    """The same lines, where a labelled row has only its numbers, after any index in its label."""
    opening = list(islice(lines, MAX_OPENING_LINES + 10))
    lines = chain(opening, lines)
    headings = (line.cells for line in opening if not (line.is_numeric or line.is_comment))
    header = list(hints.columns) or next(filter(hints.xy_columns, headings), [])
    xy = hints.xy_columns(header)

    def is_worded(line: Row) -> bool:
        """Whether it has words for which there is no column."""
        if line.is_numeric or line.is_comment:
            return False
        return len(line.cells) > len(header) or not all(looks_numeric(line.cell(at)) for at in xy)

    sample = [_take_apart(line.text) for line in opening if is_worded(line)]
    plain = sum(len(line.cells) > 1 and not line.is_comment for line in opening) - len(sample)
    if sum(bool(each.numbers) for each in sample) <= max(plain, 1):
        return lines
    rows, worded = [], {}
    for at, line in enumerate(lines):
        rows.append(line)
        if is_worded(line):
            worded[at] = _take_apart(line.text)
            check_points(
                len(worded) // 2 - MAX_OPENING_LINES
            )  # each may have a line for its radius
    circles = _circles(rows, worded, hints)
    indices = {int(each.ordinal) for each in circles.values() if each.ordinal}
    is_indexed = len(indices) == len(circles) and max(indices, default=0) < 2 * len(circles)
    is_indexed &= bool(indices & {0, 1})
    if hints.columns:
        is_indexed = hints.columns[0] in ("index", "skip")
    first = min(circles, default=0)
    for at, (_, ordinal, numbers) in worded.items():
        place, _, text, *_ = rows[at]
        if at in circles:
            rows[at] = Row.of(place, [ordinal or "0", *numbers] if is_indexed else numbers, text)
        elif numbers or (at > first and not _DECIMAL.search(text)):  # such as `Circle 2` alone
            rows[at] = rows[at]._replace(is_comment=True)
    return iter(rows)


def _take_apart(line: str) -> _Worded:
    line = TRAILING_COMMENT.sub("", line).rstrip(". ")
    words = " ".join(words_of(re.split(r"[\d:=]", re.sub(r"^\W*\d+\W", "", line[:200]))[0]))
    starts = _NUMBER_START.finditer(line) if _WORD.search(line) else iter(())
    for start in islice(starts, _MOST_IN_A_LABEL + 1):
        label, rest = line[: start.start()], line[start.start() :]
        numbers = pieces_of(_BETWEEN_NUMBERS.sub(" ", rest))
        if len(numbers) == 1 and re.fullmatch(r"-?[01],[01]", numbers[0]):  # a corner
            numbers = numbers[0].split(",")
        if len(numbers) > 1 and are_numbers(numbers) and not _NAMED_VALUE.search(label):
            index = re.search(r"\d{1,9}", label)
            return _Worded(words, index[0] if index else "", numbers)
    return _Worded(words, "", [])


def _circles(rows: list[Row], worded: dict[int, _Worded], hints: Hints) -> dict[int, _Worded]:
    """Those of the worded lines that are circles. Refuses one that may be, or that was meant to."""
    labelled = [at for at, each in worded.items() if each.numbers]
    uses = Counter(worded[at].words for at in labelled)
    are_names = 2 * len(uses) > len(labelled)  # as A, B and C are
    usual = None if are_names else uses.most_common(1)[0][0]
    circles = {}
    for at, (words, _, numbers) in worded.items():
        place, text, told = rows[at].place, rows[at].text.strip(), hints.told(words)
        if not numbers:
            is_name = are_names and not (told or likely_meaning(words) or is_about_the_whole(words))
            has_number = re.search(r"\d" if words and not are_names else _DECIMAL, text)
            if (words == usual or is_name) and has_number:
                raise ContentError(place, f"{quoted(text)} is not a pair of coordinates")
        elif told == "centres" or (words == usual and not told):
            circles[at] = worded[at]
        elif not (told or is_about_the_whole(words) or _is_statement(words, text, numbers)):
            if uses[words] == 1 and not are_names and not _ONE_CIRCLE & {*words.split()}:
                advice = f'say which with --read-as "{words[:40]}=centres" or "{words[:40]}=skip"'
                raise ContentError(place, f"{quoted(text)} may be a circle or not: {advice}")
            circles[at] = worded[at]
    return circles


def _is_statement(words: str, line: str, numbers: list[str]) -> bool:
    """Whether it is like `n = 12, radius = 0.1` or `radius: 0,25`, and no point called N or R."""
    is_named = likely_meaning(words) not in (None, "x", "y", "index", "centre", "centres")
    return is_named and is_whole(numbers[0]) and (len(words) > 1 or "=" in line)
