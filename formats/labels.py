"""What the name of a column, a JSON key or a stated number means, and the user's say in that."""

import re
from dataclasses import dataclass, field

from ..plumbing.errors import InputError
from .numbers import looks_numeric, parse_number
from .text import quoted

CLAIMS = ("m", "radius", "diameter", "side")
_COLUMN_NAMES = ("index", "x", "y", "radius", "diameter", "skip")

# Each meaning's labels, in lower case and without punctuation.
_LABELS = {
    **{
        axis: f"{axis} {axis}s {axis}i {axis}coord {axis}coordinate {axis}pos {axis}position "
        f"c{axis} center{axis} centre{axis} {axis}center {axis}centre {axis}num {axis}numerator"
        for axis in "xyz"
    },
    "index": "index i id no nr number circle point",
    "radius": "radius r rs radii radiusnumerators radiinumerators",
    "diameter": "diameter diameters diam",
    "m": "m distance mindistance",
    "side": "side l sidelength",
    "n": "n count",
    "author": "author authors credit",
    "centres": "centers centres circles coordinates coords numerators centernumerators",
    "points": "points",
}
_MEANINGS = {label: meaning for meaning, labels in _LABELS.items() for label in labels.split()}
_RARER_LABELS = {
    "rad": "radius",
    **dict.fromkeys(("c", "xy", "pos", "positions"), "centres"),
    **dict.fromkeys(("denominator", "denom", "den", "scale"), "denominator"),
    **dict.fromkeys(("dist", "separation", "dmin", "mindist"), "m"),
    **dict.fromkeys(("center", "centre", "position"), "centre"),  # of one circle
}

# Words that leave the meaning of a longer label as it is.
_FILLER = re.compile(
    "a|achieved|best|circles?|cm|common|data|each|equal|final|found|in|info|instance|is|length|"
    "meta|metadata|min|minimal|minimum|mm|objective|of|optimal|packing|pairwise|problem|results?|"
    "certificate|certified|exact|fraction|rational|"
    "coordinate|int|integers?|num|numerators?|smallest|solution|spec|the|value|with"
)
_CONTAINER = {"square", "container", "box", "domain"}
_EXTENT = {"side", "l", "size", "width", "height", "edge"}
# Words that make a label sound like a claim, and words that rule it out.
_LENGTH = re.compile(r"\b(rad|radi\w+|diam\w*|dist|distance|separation|[rml])\b|^size$")
_WALLS = re.compile(r"\b(side|width|height|container|box|bounds|domain)\b|^square$")
_MERIT = re.compile(r"\b(objective|score|fitness|best|density|ratio|size|claim)\b")
_WHOLE = re.compile(r"\b(square|origin|date|total|sum|mean|average|centroid)\b")
_BOOKKEEPING = re.compile(r"time|\b(sec|seconds|elapsed|cpu|version|tol|tolerance|step|seed)\b")


def _key(label: str) -> str:
    return "".join(c for c in label[:80].lower() if c.isalnum())


def words_of(label: str) -> list[str]:
    """`bestRadius`, `best_radius` and `Best radius` give the same."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[-200:]).lower())


@dataclass(frozen=True)
class Hints:
    """What the user says with `--read-as` that a file means."""

    columns: tuple[str, ...] = ()
    labels: dict[str, str] = field(default_factory=dict)  # each with its meaning
    stated: dict[str, str] = field(default_factory=dict)  # claims that the file leaves out
    flat: bool = False  # the numbers are one vector, x1 y1 x2 y2 ..., whatever the lines

    def told(self, label: str) -> str | None:
        """The meaning that the user gave this label, if any."""
        return self.labels.get(_key(label))

    def meaning(self, label: str) -> str | None:
        """What a label such as `X-coord` or `Radius (mm)` stands for beyond doubt."""
        return self.told(label) or _MEANINGS.get(_key(label.partition(" (")[0]))

    def xy_columns(self, headings: list[str]) -> list[int]:
        """Where x and y are, by the user's word or else by these headings. Empty if unknown."""
        names = self.columns or [self.meaning(heading) for heading in headings]
        return [names.index("x"), names.index("y")] if {"x", "y"} <= {*names} else []


def parse_hints(text: str | None) -> Hints:
    """Read `--read-as`: columns in order, `flat`, `LABEL=MEANING` and `side=2`, between commas."""
    columns, labels, stated, flat = [], {}, {}, False
    meanings = dict.fromkeys((*_COLUMN_NAMES, *CLAIMS, "n", "centres"))
    for item in text.split(",") if text else ():
        left, equals, right = (part.strip() for part in item.lower().rpartition("="))
        name = _MEANINGS.get(right, right)
        if not equals and name == "flat":
            flat = True
        elif not equals and name in _COLUMN_NAMES:
            columns.append(name)
        elif _key(left) and name in meanings:
            labels[_key(left)] = name
        elif _MEANINGS.get(left) in CLAIMS and looks_numeric(right):
            if parse_number(right, left, "number") <= 0:
                raise InputError(f"{quoted(item)}: the value must be positive")
            stated[_MEANINGS[left]] = right
        else:
            raise InputError(
                f"{quoted(item)} is not understood: give a column ({', '.join(_COLUMN_NAMES)}), "
                f"flat, a value such as side=2, or LABEL=MEANING with one of {', '.join(meanings)}"
            )
    if columns and not columns.count("x") == columns.count("y") == 1:
        raise InputError("the columns must include x and y once each, as in index,x,y")
    return Hints(tuple(columns), labels, stated, flat)


def likely_meaning(label: str) -> str | None:
    """What a longer label such as `Objective (radius)` or `container.width` stands for."""
    words = [word for word in words_of(label) if not _FILLER.fullmatch(word)]
    words = words or words_of(label)[-1:]  # as in `best_circles`
    besides_square = {*words} - _CONTAINER
    is_extent = len(besides_square) < len(words) and besides_square and besides_square <= _EXTENT
    if is_extent or (words[-1:] == ["side"] and "half" not in words):
        return "side"
    return _MEANINGS.get(words[0], _RARER_LABELS.get(words[0])) if len(words) == 1 else None


def looks_like_claim(label: str, value: str, is_alone: bool) -> bool:
    """Whether to tell the user of a labelled value that was not understood.

    Beside a claim that was understood, only a length is worth the mention.
    """
    words = " ".join(words_of(label))
    if not re.search(r"\d", value) or _BOOKKEEPING.search(words):
        return False
    has_decimals = looks_numeric(value) and re.search(r"\b0[.,]\d|[.,]\d\d", value)
    is_length = _LENGTH.search(words) or speaks_of_walls(label)
    return bool(is_length or (is_alone and (has_decimals or _MERIT.search(words))))


def is_about_the_whole(label: str) -> bool:
    """Whether numbers with this label describe the square or the search, and are no circle."""
    words = " ".join(words_of(label))
    return any(kind.search(words) for kind in (_WALLS, _MERIT, _BOOKKEEPING, _WHOLE))


def speaks_of_sum(label: str) -> bool:
    return bool({"sum", "total"} & {*words_of(label)})


def speaks_of_walls(label: str) -> bool:
    return bool(_WALLS.search(" ".join(words_of(label))))
