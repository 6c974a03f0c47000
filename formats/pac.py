"""The .pac layout: under #CONTAINER its shape, half sides and centre; under #CONTENT, `r x y`."""

import re
from dataclasses import replace

from ..packing.proof.certificate import EXACT
from .cells import pieces_of
from .labels import Hints
from .lines import parse_lines
from .listing import Listing, Statement
from .numbers import parse_number
from .text import ContentError, quoted

_HEAD = re.compile(r"(?is)# ?container\b(.{0,999}?)# ?content\b\W*(\w+)")
_HEAD_LENGTH = 20_000  # characters within which it stands


def is_pac(text: str) -> bool:
    return bool(_HEAD.search(text, 0, _HEAD_LENGTH))


def parse_pac(text: str, hints: Hints) -> Listing:
    head = _HEAD.search(text, 0, _HEAD_LENGTH)
    assert head
    line = text.count("\n", 0, head.start()) + 1
    place = f"line {line}"
    shape, *cells = pieces_of(re.sub("#.*", "", head[1])) or [""]
    if not re.match("(?i)square|rectangle", shape) or not re.match("(?i)circle", head[2]):
        problem = f"this packs {quoted(head[2])} into {quoted(shape)}"
        raise ContentError(place, f"{problem}; packfarm packs circles in a square only")
    numbers = [parse_number(cell, place, "number") for cell in cells]
    if len(numbers) not in (4, 5) or numbers[0] != 1 or not 0 < numbers[1] == numbers[-3]:
        raise ContentError(place, "expected one square: 1, then half its side and its centre")
    half, x0, y0 = numbers[-3:]
    rows = text[: head.start()] + "\n" * head[0].count("\n") + text[head.end() :]
    listing = parse_lines(rows, replace(hints, columns=hints.columns or ("radius", "x", "y")))
    listing.stated["side"] = Statement(EXACT.add(half, half), half)
    if x0 or y0:
        listing.centres = [
            (EXACT.subtract(x, x0), EXACT.subtract(y, y0)) for x, y in listing.centres
        ]
    return listing
