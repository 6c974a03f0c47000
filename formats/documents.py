"""Packings as JSON, ours and others'."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ..packing.problem import MAX_N
from ..plumbing.errors import InputError
from .cells import FLAT_ADVICE, Row
from .columns import take_rows
from .finder import FoundTable
from .labels import CLAIMS, Hints, likely_meaning
from .limits import MAX_VALUES, check_points
from .listing import Listing, Remark, three_dimensions
from .numbers import with_fractions
from .text import ContentError, quoted
from .vectors import cut_into_rows

FORMAT_VERSION = 1  # of the JSON that packfarm writes

_LONGEST_PATH = 200  # characters of nested keys; it bounds the recursion
_PAIR = re.compile(r"^\[(-?\d+), ([1-9]\d*)\]$")
_OPENING = re.compile(r'(?:\s*//.*\n){0,20}\s*(\{\s*["}]|\[\s*[\[{\]])')


def is_json(text: str) -> bool:
    """numpy prints an array in brackets too, but without commas."""
    opening = _OPENING.match(text)
    return opening is not None and (opening[1][0] == "{" or "," in text)


def parse_json(text: str, hints: Hints) -> Listing:
    return read_document(_load(text), hints)


def read_document(document: Any, hints: Hints) -> Listing:
    """Read an object with `points` or `centers`, or a bare list of them."""
    if not isinstance(document, dict):
        document = {"coordinates": document}
    version = document.get("format_version")
    if version not in (None, f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        raise InputError(
            f"format version {quoted(str(version))} is unknown to this packfarm: upgrade it"
        )
    listing = Listing(hints)
    fields, remarks = _fields(document, hints)
    is_scaled = any(likely_meaning(remark.label) == "denominator" for remark in remarks)
    listing.is_own_json = "points" in fields and bool(version or ("m" in fields and not is_scaled))
    listing.speaks_of_circles = any(key.lower().startswith(("cent", "circ")) for key in document)
    for quantity in ("n", *CLAIMS):
        value: Any = fields.get(quantity)
        is_list = isinstance(value, list) and (_number(value)[0] == "[" or value[0] == value[1])
        if quantity in ("radius", "diameter") and is_list:
            listing.state(f'"{quantity}"', "n", str(len(value)))
            for number, size in enumerate(value, 1):
                listing.add_radius(f"{quantity} {number}", quantity, _number(size))
        elif value is not None:
            listing.state(f'"{quantity}"', quantity, _number(value))
    authors = fields.get("author")
    names = authors if isinstance(authors, list) else [authors]
    listing.author = ", ".join(name for name in names if isinstance(name, str))
    rows: list[Row] = []
    of_points: Counter[Remark] = Counter()
    for number, point in enumerate(_points(fields, hints), 1):
        place = f"point {number}"
        if isinstance(point, dict):
            members, more = _fields(point, hints)
            of_points.update(more)
            point = _pair(listing, place, members)
        if not isinstance(point, list) or len(point) < 2:
            raise ContentError(place, f"expected a pair [x, y]{FLAT_ADVICE}")
        if listing.is_own_json and len(point) > 2:
            raise three_dimensions(place)
        rows.append(Row(place, [each if type(each) is str else _number(each) for each in point]))
    if not listing.is_own_json:  # whose other keys, such as the density, follow from m
        listing.remarks = remarks + [same for same, uses in of_points.items() if uses == len(rows)]
    take_rows(listing, FoundTable(None, rows))
    return listing


def _load(text: str) -> Any:
    if max(text.count(","), text.count("[") + text.count("{")) > MAX_VALUES:
        raise InputError(f"the file is over the limit of {MAX_N:,} points or {MAX_VALUES:,} values")
    text = re.sub(r"(?m)^[ \t]*//.*", "", text) if "//" in text else text
    try:
        # Numbers stay text, so that no digit is lost to a float.
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise ContentError(f"line {error.lineno}", f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a packing") from None


def _object(pairs: list[tuple[str, Any]]) -> Any:
    """The object, or the text of a fraction if it is a numerator and a denominator."""
    members: dict[str, Any] = {}
    for key, value in pairs:
        if members.setdefault(key, value) is not value:
            raise InputError(f"the key {quoted(key)} appears twice")
    members = with_fractions(members)
    return members[""] if "" in members and len(members) == 2 else members


def _fields(members: dict[str, Any], hints: Hints) -> tuple[dict[str, Any], list[Remark]]:
    """The object's values by their meaning, and those that have no usual one."""
    fields: dict[str, Any] = {}
    lists: dict[str, Any] = {}
    remarks = []
    for label, value in _members(members):
        key = label.rpartition(".")[2]
        name = hints.told(label) or (hints.meaning(key) if key == label else hints.told(key))
        if name is None:
            remarks.append(Remark("", label, _token(value)))
            if isinstance(value, list):
                lists.setdefault(likely_meaning(label) or "", value)
                lists.setdefault("other lists", []).append(value)
        elif name not in ("index", "skip") and fields.setdefault(name, value) != value:
            raise InputError(f"{quoted(key)} is ambiguous: another key gives a different {name}")
    if fields.keys() & {"points", "centres", "x"}:
        return fields, remarks
    return lists | fields, [remark for remark in remarks if not remark.value.startswith("[")]


def _members(members: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its path, such as `container.side`, at any depth."""
    for key, value in members.items():
        if isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict):
            value = value if Hints().meaning(key) else value[0]
        if isinstance(value, dict) and len(path) < _LONGEST_PATH:
            yield from _members(value, f"{path}{key}.")
        elif value is not None:
            yield path + key, value


def _points(fields: dict[str, Any], hints: Hints) -> list[Any]:
    points = fields.get("points", fields.get("centres", None if "y" in fields else fields.get("x")))
    if "z" in fields:
        raise three_dimensions('"z"')
    if points is None and isinstance(fields.get("x"), list) and isinstance(fields.get("y"), list):
        if len(fields["x"]) != len(fields["y"]):
            raise InputError('the counts of "x" and "y" disagree')
        points = [list(pair) for pair in zip(fields["x"], fields["y"], strict=True)]
    if points is None and hints.flat and (others := fields.get("other lists")):
        points, *shorter = sorted(others, key=len, reverse=True)
        if shorter and len(shorter[0]) == len(points):
            raise InputError(
                "two lists may be the vector: name it, as in --read-as flat,KEY=centres"
            )
    if not isinstance(points, list):
        advice = FLAT_ADVICE if "other lists" in fields else ""
        raise InputError(f'no coordinates found: expected a list of "points" or "centers"{advice}')
    if hints.flat:
        numbers = [each for item in points for each in (item if type(item) is list else [item])]
        points = cut_into_rows(numbers, hints)
    elif len(points) == 1 or (points and not isinstance(points[0], list | dict)):
        raise InputError(f"expected a pair [x, y] for each of two or more circles{FLAT_ADVICE}")
    check_points(len(points))
    return points


def _pair(listing: Listing, place: str, fields: dict[str, Any]) -> Any:
    """The coordinates of a point that is an object. Its size goes to the listing."""
    if "z" in fields:
        raise three_dimensions(place)
    for quantity in ("radius", "diameter"):
        if quantity in fields:
            listing.add_radius(place, quantity, _number(fields[quantity]))
    return [fields["x"], fields["y"]] if fields.keys() >= {"x", "y"} else fields.get("centre")


def _number(value: Any) -> str:
    """As `_token`, where a pair of whole numbers is a numerator and a denominator."""
    return _PAIR.sub(r"\1/\2", _token(value)) if isinstance(value, list) else _token(value)


def _token(value: Any) -> str:
    """A value as text. Of a list only the start is kept, for a message."""
    if isinstance(value, list):
        return f"[{', '.join(item if isinstance(item, str) else '…' for item in value[:20])}]"
    return (
        value if isinstance(value, str) else "{…}" if isinstance(value, dict) else json.dumps(value)
    )
