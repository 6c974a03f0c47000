"""Rows with words before their numbers, such as `Centre of circle 3: 0.1, 0.2`.

The words are the row's label. A statement such as `Origin: 0, 0` has the same form, so labels
count only where most rows have one, and a label that stands out must say which of the two it is.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from .cells import COMMENT, TRAILING_COMMENT, Row, is_numeric, numbers_in
from .labels import Hints, is_about_the_whole, likely_meaning, words_of
from .limits import MAX_OPENING_LINES, check_points
from .numbers import is_whole, looks_numeric
from .text import ContentError, quoted

_NUMBER_START = re.compile(r"(?i)(?<![\w.#+−-])[-+−]?(?:\.?\d|nan\b|inf\b)")
_BETWEEN_NUMBERS = re.compile(r"(?i)\b(?:[xyr]|radius|cent(?:er|re)|and|at|is|of|with)\b\s*[:=]?")
_NAMED_VALUE = re.compile(r"(?i)\d[.,]\d|\bdiam|\b[dz] ?[:=]")  # which a label must not swallow
_WORD = re.compile(r"(?<![\w.])[^\W\d]")
_ONE_CIRCLE = {"circle", "point", "centre", "center", "disc", "disk", "rattler"}
_SAMPLE_ROWS = 60  # beyond the longest opening
_MOST_IN_A_LABEL = 4  # whole numbers, as in `Circle 3 of 12`


def without_labels(given: Iterator[Row], hints: Hints) -> Iterator[Row]:
    """The same rows, where each labelled one has only its numbers, after any index in its label."""
    opening = list(islice(given, MAX_OPENING_LINES + _SAMPLE_ROWS))
    headings = (row.cells for row in opening if _has_words(row))
    header = list(hints.columns) or next(filter(hints.xy_columns, headings), [])
    xy = hints.xy_columns(header)

    def is_worded(row: Row) -> bool:
        """Whether it has words for which there is no column."""
        fits = len(row.cells) <= len(header) and all(looks_numeric(row.cell(at)) for at in xy)
        return not fits and _has_words(row)

    sample = list(filter(is_worded, opening))
    plain = sum(len(row.cells) > 1 and not COMMENT.match(row.text) for row in opening) - len(sample)
    if sum(len(_split(row.text)[1]) > 1 for row in sample) <= max(plain, 1):
        return chain(opening, given)
    rows, keys = [], {}
    split: dict[int, tuple[str, list[str]]] = {}
    for at, row in enumerate(chain(opening, given)):
        rows.append(row)
        if is_worded(row):
            keys[at], (label, cells) = _key(row.text), _split(row.text)
            split |= {at: (label, cells)} if len(cells) > 1 else {}
            check_points(len(keys) - MAX_OPENING_LINES)
    uses = Counter(keys[at] for at in split)
    are_names = 2 * len(uses) > len(split)  # as A, B and C are
    usual = None if are_names else uses.most_common(1)[0][0]
    pieces = len(numbers_in(rows[next(reversed(split))].text))
    for at, key in keys.items():
        place, _, text = rows[at]
        told = hints.told(key)
        if at not in split:
            is_alike = len(numbers_in(text)) == pieces and re.search(r"\d[.,]\d", text)
            is_name = are_names and not (likely_meaning(key) or is_about_the_whole(key))
            if (key and key == usual and re.search(r"\d", text)) or (is_name and is_alike):
                raise ContentError(place, f"{quoted(text.strip())} is not a pair of coordinates")
        elif told == "centres" or (not told and key == usual):
            continue
        elif told or is_about_the_whole(key) or _is_statement(key, text, split[at][1]):
            rows[at] = rows[at]._replace(text=f"# {text}")
            del split[at]
        elif uses[key] == 1 and not are_names and not _ONE_CIRCLE & {*key.split()}:
            advice = f'say which with --read-as "{key[:40]}=centres" or "{key[:40]}=skip"'
            raise ContentError(place, f"{quoted(text.strip())} may be a circle or not: {advice}")
    indices = [re.search(r"\d{1,9}", label) for label, _ in split.values()]
    numbers = {int(index[0]) for index in indices if index}
    is_indexed = len(numbers) == len(split) and min(numbers) <= 1 and max(numbers) < 2 * len(split)
    is_indexed &= not hints.columns or hints.columns[0] in ("index", "skip")
    for (at, (_, cells)), index in zip(split.items(), indices, strict=True):
        rows[at] = rows[at]._replace(cells=[index[0], *cells] if index and is_indexed else cells)
    return iter(rows)


def _has_words(row: Row) -> bool:
    return not is_numeric(row.cells) and not COMMENT.match(row.text)


def _split(line: str) -> tuple[str, list[str]]:
    """The label, and the numbers that end the line."""
    line = TRAILING_COMMENT.sub("", line).rstrip(". ")
    has_words = bool(_WORD.search(line))
    for _, start in zip(range(_MOST_IN_A_LABEL + 1), _NUMBER_START.finditer(line), strict=False):
        label, rest = line[: start.start()], line[start.start() :]
        cells = numbers_in(_BETWEEN_NUMBERS.sub(" ", rest))
        if is_numeric(cells) and has_words and not _NAMED_VALUE.search(label):
            return label, cells[0].split(",") if len(cells) == 1 else cells
    return "", []


def _key(line: str) -> str:
    """The words before the line's first number or colon."""
    return " ".join(words_of(re.split(r"[\d:=]", re.sub(r"^\W*\d+\W", "", line[:200]))[0]))


def _is_statement(key: str, line: str, cells: list[str]) -> bool:
    """Whether it is like `n = 12, radius = 0.1` or `radius: 0,25`, and no point called N or R."""
    is_named = likely_meaning(key) not in (None, "x", "y", "index", "centre", "centres")
    return is_named and is_whole(cells[0]) and (len(key) > 1 or "=" in line)
