"""A packing as one list in brackets, such as `{{x, y}, {x, y}}`, whatever its line breaks."""

import re

from .cells import COMMENT, GROUP, Line, split_lines
from .limits import check_points
from .text import ContentError

_LIST_OF_POINTS = re.compile(
    r"[(\[{]\s*+(?P<points>(?:[(\[{]\s*+[-+−.\d][^()\[\]{}]*+[)\]}][\s,;\\]*+){2,}+)(?P<end>[)\]}]?)"
)
_ROW_START = re.compile(r"(?m)^[ \t(\[{]*[-+−.]?\d")


def with_a_line_for_each_point(text: str) -> list[Line]:
    """The file's lines, where each point of such a list has become a line of its own."""
    lines = split_lines(text)
    if not (listed := any(bracket in text for bracket in "([{") and _list_of_points(text)):
        return lines
    lines = split_lines(text[: listed.start()])
    number, start = len(lines), listed.start()
    for count, point in enumerate(GROUP.finditer(text, *listed.span("points")), 1):
        check_points(count)
        number, start = number + text.count("\n", start, point.start()), point.start()
        lines.append((number, point[0].replace("\\\n", "").replace("\n", " ")))
    number += text.count("\n", start, listed.end())
    if not listed["end"]:
        reason = "the list of points is cut short, or holds something other than numbers"
        raise ContentError(f"line {number}", reason)
    return [*lines, *enumerate(text[listed.end() :].lstrip(")]}").split("\n"), number)]


def _list_of_points(text: str) -> re.Match[str] | None:
    """The longest list of points in brackets, unless it is a mere remark beside other rows."""
    listed = max(_LIST_OF_POINTS.finditer(text), key=lambda list_: len(list_[0]), default=None)
    if not listed or COMMENT.match(text, text.rfind("\n", 0, listed.start()) + 1):
        return None
    if not listed["end"] and COMMENT.match(text, listed.end()):
        return None  # it has a point on each line, with comments between them
    other_rows = _ROW_START.findall(text[: listed.start()] + text[listed.end() :])
    return listed if len(other_rows) < sum(map(listed["points"].count, "([{")) else None
