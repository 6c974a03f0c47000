"""The local statement about a listed packing, in exact fractions.

A packing with an m of `lower` or more that has a point within the radius of each fixed point has
those points within NEARNESS of them, and an m below `upper`. docs/explanation/optima.md has the
proof, and the letters in the comments are those of docs/certificates.md.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import ceil, floor, isqrt
from typing import Any

from .regions import GRID
from .theorem import MOST_OPTIMA, Fault, Theorem

NEARNESS = Fraction(1, 10**40)  # the most that `upper` lies above `lower`
CLEAR = Fraction(1, 10**30)  # a length that a move by NEARNESS cannot undo
INVERSE_UNIT = 10**6  # the entries of `inverse` are so many times too large
MOST_CONTACTS = 512
IMAGES = 8

WALLS = {"left": (0, 1), "right": (0, -1), "bottom": (1, 1), "top": (1, -1)}  # axis, way inwards

_COORDINATE = re.compile(r"0(\.[0-9]{1,100})?|1(\.0{1,100})?")

Point = tuple[Fraction, ...]


@dataclass(frozen=True)
class Contact:
    """A pair or a wall, with its gap g and the entries of its row of J, by point and axis."""

    gap: Fraction
    row: dict[tuple[int, int], Fraction]
    force: int


@dataclass(frozen=True)
class Constants:
    """What a packing's forces and inverse show of its rigidity."""

    error: Fraction  # α + βρ
    amplification: Fraction  # K: how far the fixed points can move, for each unit of the gaps
    curvature: Fraction  # QΣλ: how much a move reopens the pairs to second order
    slack: Fraction  # s

    @property
    def widest_radius(self) -> int:
        """The greatest r with QΣλ (s + 4r²/G²) ≤ 1, or else 0."""
        return isqrt(max(0, floor((1 / self.curvature - self.slack) * GRID**2 / 4)))


@dataclass(frozen=True)
class ListedPacking:
    """A listed packing whose local statement holds."""

    fixed: list[Point]
    radius: int  # in steps of the grid
    contacts: list[tuple[int, int | str]]  # each a place in `fixed`, and another or a wall
    is_rigid_nearby: bool  # whether its constants serve any points within NEARNESS too


def boxes(fixed: list[Point], radius: int, number: int) -> list[tuple[int, int, int, int]]:
    """For each fixed point of an image: the left, right, bottom and top of its radius."""
    r = radius
    return [
        (ceil(x * GRID) - r, floor(x * GRID) + r, ceil(y * GRID) - r, floor(y * GRID) + r)
        for x, y in image(fixed, number)
    ]


def image(points: list[Point], number: int) -> list[Point]:
    """Bit 2 of the number swaps x and y. Then bit 0 mirrors x, and bit 1 mirrors y."""
    swapped = (point[::-1] if number & 4 else point for point in points)
    return [(1 - x if number & 1 else x, 1 - y if number & 2 else y) for x, y in swapped]


def check_optima(theorem: Theorem) -> list[ListedPacking]:
    """Check each listed packing, and that no two are the same."""
    if len(theorem.optima) > (0 if theorem.lower is None else MOST_OPTIMA):
        raise Fault("too many packings are listed")
    optima: list[ListedPacking] = []
    for number, entry in enumerate(theorem.optima):
        try:
            optima.append(check_optimum(theorem, entry))
        except Fault as fault:
            raise Fault(f"listed packing {number}: {fault}") from None
    for (a, one), (b, other) in combinations(enumerate(optima), 2):
        if not differ(one.fixed, other.fixed, Fraction(theorem.target)):
            raise Fault(f"listed packings {a} and {b} are not shown to differ")
    return optima


def differ(one: list[Point], other: list[Point], lower: Fraction) -> bool:
    """Whether no packing can have both sets of points, in any images, since two would overlap."""
    least, most = CLEAR**2, (lower - CLEAR) ** 2
    images = (image(other, number) for number in range(IMAGES))
    return all(any(least < _square(p, q) < most for p in one for q in each) for each in images)


def check_optimum(theorem: Theorem, entry: Any) -> ListedPacking:
    lower, upper = Fraction(theorem.target), Fraction(theorem.upper)
    if not isinstance(entry, dict):
        raise Fault("it is not a JSON object")
    points = _read_points(entry.get("points"), theorem.n)
    contacts = list(_read_contacts(entry.get("contacts"), points, lower))
    fixed = _fixed(contacts)
    for i, j in combinations(range(theorem.n), 2):
        square = _square(points[i], points[j])
        if square < lower**2:
            raise Fault(f"points {i} and {j} are closer than `lower`")
        if square < (lower + CLEAR) ** 2 and not (i in fixed and j in fixed):
            raise Fault(f"points {i} and {j} touch, and one of them carries no force")
    radius = entry.get("radius")
    if not (type(radius) is int and 0 < 3 * radius <= lower * GRID):
        raise Fault("its radius is not a whole number in range")
    constants = _constants(contacts, entry.get("inverse"))
    if radius > constants.widest_radius:
        raise Fault("its radius is larger than its forces can prove")
    k, s = constants.amplification, constants.slack
    if lower + s / lower + 6 * k * s >= upper:
        raise Fault("its contacts are not closed tightly enough to prove `upper`")
    ends = [(fixed.index(i), j if j in WALLS else fixed.index(j)) for i, j, _ in entry["contacts"]]
    is_rigid_nearby = 2 * (constants.error + 4 * k * NEARNESS) <= 1
    return ListedPacking([points[i] for i in fixed], radius, ends, is_rigid_nearby)


def fixed_numbers(entry: dict[str, Any]) -> list[int]:
    """Which points are fixed, in a listed packing that has been checked."""
    return sorted({end for contact in entry["contacts"] for end in contact[:2] if end not in WALLS})


def fixed_points(entry: dict[str, Any]) -> list[Point]:
    return [tuple(map(Fraction, entry["points"][i])) for i in fixed_numbers(entry)]


def constants_of(theorem: Theorem, entry: dict[str, Any]) -> Constants:
    """For a packing that has yet to be given its radius."""
    points = _read_points(entry["points"], theorem.n)
    contacts = _read_contacts(entry["contacts"], points, Fraction(theorem.target))
    return _constants(list(contacts), entry["inverse"])


def _fixed(contacts: list[Contact]) -> list[int]:
    return sorted({point for contact in contacts for point, _ in contact.row})


def _constants(contacts: list[Contact], inverse: Any) -> Constants:
    columns = [(point, axis) for point in _fixed(contacts) for axis in (0, 1)]
    if not (_is_table(inverse, int, len(contacts)) and len(inverse) == len(columns)):
        raise Fault("`inverse` lacks a whole number for each fixed coordinate and each contact")
    forces = [contact.force for contact in contacts]
    imbalance = sum(map(abs, _combine(forces, contacts, columns).values()))  # ρ
    error, ratios = Fraction(0), {}  # α, and B's rows with each entry divided by its force
    for column, line in zip(columns, inverse, strict=True):
        product = _combine(line, contacts, columns)
        product[column] -= INVERSE_UNIT
        error = max(error, Fraction(sum(map(abs, product.values())), INVERSE_UNIT))
        ratios[column] = [Fraction(b, INVERSE_UNIT * f) for b, f in zip(line, forces, strict=True)]
    leverage = max(abs(ratio) for line in ratios.values() for ratio in line)  # β
    if 2 * (error + leverage * imbalance) > 1:
        raise Fault("its contacts are not shown to be rigid, with forces that balance")
    stretch = Fraction(0)  # Q
    for contact in contacts:
        for one, other in combinations(contact.row, 2):
            if one[1] == other[1]:  # the two points of a pair, along one axis
                spread = max(abs(a - b) for a, b in zip(ratios[one], ratios[other], strict=True))
                g = 8 * error * leverage + (2 + 4 * leverage * imbalance) * spread
                stretch += contact.force * g**2
    total, slack = sum(forces), max(contact.gap for contact in contacts)
    return Constants(error + leverage * imbalance, 4 * leverage * total, stretch * total, slack)


def _combine(
    weights: list[int], contacts: list[Contact], columns: list[tuple[int, int]]
) -> dict[tuple[int, int], Fraction]:
    """The weighted sum of the rows of J."""
    total = dict.fromkeys(columns, Fraction(0))
    for weight, contact in zip(weights, contacts, strict=True):
        for column, value in contact.row.items():
            total[column] += weight * value
    return total


def _square(p: Point, q: Point) -> Fraction:
    return (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2


def _is_table(table: Any, kind: type, width: int) -> bool:
    return isinstance(table, list) and all(
        isinstance(line, list) and list(map(type, line)) == [kind] * width for line in table
    )


def _read_points(written: Any, n: int) -> list[Point]:
    is_list = _is_table(written, str, 2) and len(written) == n
    if not (is_list and all(_COORDINATE.fullmatch(text) for point in written for text in point)):
        raise Fault(f"`points` are not {n} points of the square, as decimals in quotes")
    return [tuple(map(Fraction, point)) for point in written]


def _read_contacts(written: Any, points: list[Point], lower: Fraction) -> Iterator[Contact]:
    if not (isinstance(written, list) and len(written) <= MOST_CONTACTS):
        raise Fault(f"`contacts` is not a list of up to {MOST_CONTACTS}")
    has_pair = False
    for contact in written:
        i, j, force = contact if isinstance(contact, list) and len(contact) == 3 else [None] * 3
        if not (type(i) is int and 0 <= i < len(points) and type(force) is int and force > 0):
            raise Fault("a contact lacks its point, or a force above 0")
        if type(j) is int and 0 <= j < len(points) and j != i:
            row = {
                (one, axis): points[one][axis] - points[other][axis]
                for one, other in ((i, j), (j, i))
                for axis in (0, 1)
            }
            has_pair = True
            yield Contact((_square(points[i], points[j]) - lower**2) / 2, row, force)
        elif type(j) is str and j in WALLS:
            axis, inwards = WALLS[j]
            gap = points[i][axis] if inwards > 0 else 1 - points[i][axis]
            yield Contact(gap, {(i, axis): Fraction(inwards)}, force)
        else:
            raise Fault("a contact names neither another point nor a wall")
    if not has_pair:
        raise Fault("no contact is between two points")
