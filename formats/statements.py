"""What a text file states of itself, in the lines that are no coordinates."""

import re

from .cells import FLAT_ADVICE, MAX_COLUMNS, Row
from .labels import CLAIMS, likely_meaning, speaks_of_sum
from .listing import Listing, Remark
from .numbers import is_whole, looks_numeric, parse_number
from .text import ContentError

_STATED = (*CLAIMS, "denominator")
_COUNT_TITLE = re.compile(
    r"coordinates of csq(\d{1,9})|(?:packing of )?(\d{1,9}) (?:equal )?(?:circles|points)"
    r"(?: in (?:a|the) (?:unit )?square)?",
    re.IGNORECASE,
)
_VALUE = re.compile(r'(?i)(?<![\w.])([-+−]?(?:\.?\d+(?:,\d+)?|nan\b|inf\b)[^\s,;")\]]*)')
_OTHER_RADIUS = re.compile(r"(?i)\b(container|enclosing|initial) radi")
_LAST_WORD = re.compile(r'(?<![\w/])(\w{1,12})\s{0,20}[:=≈][\s;,"]*$')


def take_statements(listing: Listing, row: Row) -> bool:
    """Take `radius = 0.1`, `47 circles` and the like. True if the line is one of those."""
    line = row.text.strip().rstrip(';,"\t')
    if count := _COUNT_TITLE.fullmatch(line):
        listing.state(row.place, "n", count[1] or count[2])
        return True
    pieces = _VALUE.split(line, MAX_COLUMNS)
    pairs = list(zip(pieces[::2], pieces[1::2], strict=False))
    taken = [_take(listing, row, text, value.rstrip(".'*"), len(pairs)) for text, value in pairs]
    return any(taken)


def _take(listing: Listing, row: Row, before: str, value: str, values_in_line: int) -> bool:
    """Take one value as a statement, or keep it as a remark. True if it is clearly labelled."""
    label = re.split(r"[,;]\s*(?=[^\W\d])", before)[-1].strip(" \t,;:=≈'\"*")
    word = _LAST_WORD.search(before)
    name = word[1] if word else label if len(row.cells) == 2 else ""
    quantity = listing.hints.told(label)
    if not quantity and speaks_of_sum(label) and listing.hints.meaning(name) != "n":
        listing.remarks.append(Remark(row.place, label, value))
        return values_in_line == 1
    if not quantity and not _OTHER_RADIUS.search(label):
        quantity = listing.hints.meaning(name)
    if quantity in ("n", *CLAIMS) and looks_numeric(value):
        listing.state(row.place, quantity, value)
        return True
    if quantity == "skip":
        return True
    if row.is_numeric and len(row.cells) > 1:  # a row that was commented out
        return False
    is_likely, is_assigned = likely_meaning(label) in _STATED, bool(re.search("[:=≈]", before))
    if is_likely or is_assigned or not is_whole(value):
        listing.remarks.append(Remark(row.place, label, value))
    is_named = is_likely or (is_assigned and label[:1].isalpha())
    return is_named and values_in_line == 1 and (looks_numeric(value) or "^" in value)


def take_lone_number(listing: Listing, place: str, text: str) -> bool:
    """Take a count or a radius that stands alone above the rows. True if it is no count."""
    if is_whole(text) and int(text) > 1 and listing.counts.keys() <= {int(text)}:
        listing.state(place, "n", text)
        return False
    if len(listing.bare_numbers) == 2 or parse_number(text, place, "radius") <= 0:
        raise ContentError(place, f"one number on a line, and not `x y`{FLAT_ADVICE}")
    listing.bare_numbers.append(Remark(place, "radius", text))
    return True


def take_count_line(listing: Listing, rows: list[Row]) -> bool:
    """Take a first line `N L` or `N radius`, if that is what it is rather than a point."""
    (place, cells, *_), *others = rows
    count = rows[0].number if len(cells) == 2 and others else None
    if count is None or count < 2:
        return False
    if len(others[0].cells) == 2:
        xs = (parse_number(row.cells[0], row.place) for row in others)
        if not is_whole(cells[0]):  # a count saved as a float, if it is far outside the square
            is_count = count == len(others) and count > 2 * max(map(abs, xs))
        else:
            are_whole = all(is_whole(row.cells[0]) for row in others)
            is_count = (count == len(others) and not are_whole) or count > max(xs)
        if not is_count:
            return False
    listing.state(place, "n", cells[0])
    is_side = parse_number(cells[1], place, "side") > 1
    listing.bare_numbers.append(Remark(place, "side" if is_side else "radius", cells[1]))
    return True
