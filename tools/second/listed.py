"""The rules of a listed packing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from math import ceil, floor
from typing import Any

from .form import G, Invalid, Theorem, decimal, json_object, listing, require, whole

Point = tuple[Fraction, Fraction]

WALLS = {"left": (0, 1), "right": (0, -1), "bottom": (1, 1), "top": (1, -1)}  # axis, entry of J
MARGIN = Fraction(1, 10**30)


@dataclass
class Packing:
    """A listed packing that meets its rules."""

    fixed: dict[int, Point]  # by their numbers, in order
    radius: int
    contacts: list[list[Any]]
    K: Fraction
    error: Fraction  # α + βρ


def image(point: Point, q: int) -> Point:
    x, y = (point[1], point[0]) if q & 4 else point
    return (1 - x if q & 1 else x, 1 - y if q & 2 else y)


def squared_distance(a: Point, b: Point) -> Fraction:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2


def listed_packing(line: dict[str, Any], theorem: Theorem) -> Packing:
    """Check a listed packing's form, and its rules 1 to 4."""
    n, L = theorem.n, theorem.target
    z: list[Point] = []
    for pair in listing(line.get("points"), "points", n):
        x, y = (decimal(v, "a coordinate", 100) for v in listing(pair, "a point", 2))
        require(x <= 1 and y <= 1, "a point lies outside the square")
        z.append((x, y))

    contacts = listing(line.get("contacts"), "contacts")
    require(len(contacts) <= 512, "there are more than 512 contacts")
    forces, gaps = [], []
    J: list[dict[tuple[int, int], Fraction]] = []  # each row's entries, by point and axis
    for contact in contacts:
        i, j, force = listing(contact, "a contact", 3)
        whole(i, "a contact's point", 0, n - 1)
        require(type(force) is int and force > 0, "a force must be a whole number above 0")
        forces.append(force)
        if isinstance(j, str) and j in WALLS:
            axis, sign = WALLS[j]
            gaps.append(z[i][axis] if sign == 1 else 1 - z[i][axis])
            J.append({(i, axis): Fraction(sign)})
        else:
            require(whole(j, "a contact's other point", 0, n - 1) != i, "a point touches itself")
            gaps.append((squared_distance(z[i], z[j]) - L**2) / 2)
            J.append({(p, a): z[p][a] - z[q][a] for p, q in ((i, j), (j, i)) for a in (0, 1)})
    require(any(j not in WALLS for _, j, _ in contacts), "no contact is between two points")
    fixed = sorted({point for row in J for point, _ in row})
    coordinates = list(product(fixed, (0, 1)))

    B = []
    for row in listing(line.get("inverse"), "inverse", len(coordinates)):
        entries = listing(row, "a row of inverse", len(contacts))
        require(all(type(v) is int for v in entries), "inverse must hold whole numbers")
        B.append([Fraction(v, 10**6) for v in entries])
    r = whole(line.get("radius"), "radius", 1, floor(L * G / 3))

    def times_J(vector: Iterable[Fraction | int]) -> dict[tuple[int, int], Fraction]:
        result = dict.fromkeys(coordinates, Fraction(0))
        for factor, row in zip(vector, J, strict=True):
            for coordinate, entry in row.items():
                result[coordinate] += factor * entry
        return result

    s = max(gaps)
    rho = sum(abs(entry) for entry in times_J(forces).values())
    alpha = max(
        sum(abs(entry - (1 if column == own else 0)) for column, entry in times_J(row).items())
        for own, row in zip(coordinates, B, strict=True)
    )
    beta = max(abs(entry) / force for row in B for entry, force in zip(row, forces, strict=True))
    K = 4 * beta * sum(forces)
    row_of, Q = dict(zip(coordinates, B, strict=True)), Fraction(0)
    for (i, j, force), axis in product(contacts, (0, 1)):
        if j not in WALLS:
            columns = zip(row_of[i, axis], row_of[j, axis], forces, strict=True)
            gamma = max(abs(at_i - at_j) / its_force for at_i, at_j, its_force in columns)
            Q += force * (8 * alpha * beta + (2 + 4 * beta * rho) * gamma) ** 2

    for i, j in combinations(range(n), 2):
        least = L if i in fixed and j in fixed else L + MARGIN
        require(squared_distance(z[i], z[j]) >= least**2, f"points {i} and {j} break rule 1")
    require(alpha + beta * rho <= Fraction(1, 2), "the inverse and the forces break rule 2")
    require(Q * sum(forces) * (s + Fraction(4 * r**2, G**2)) <= 1, "the radius breaks rule 3")
    require(L + s / L + 6 * K * s < theorem.upper, "the gaps break rule 4")
    return Packing({i: z[i] for i in fixed}, r, contacts, K, alpha + beta * rho)


def listed_packings(lines: Iterator[str], theorem: Theorem) -> list[Packing]:
    packings = []
    for p in range(theorem.optima):
        try:
            packings.append(listed_packing(json_object(next(lines, ""), 2**20), theorem))
        except Invalid as error:
            raise Invalid(f"listed packing {p}: {error}") from None
    # Squaring keeps the order, since the target is above a tile's diagonal and so above MARGIN.
    least, most = MARGIN**2, (theorem.target - MARGIN) ** 2
    for (p, this), (later, that) in combinations(enumerate(packings), 2):
        for q in range(8):
            pairs = product(this.fixed.values(), [image(z, q) for z in that.fixed.values()])
            differ = any(least < squared_distance(a, b) < most for a, b in pairs)
            require(differ, f"listed packings {p} and {later} break rule 5")
    return packings


def capture_boxes(packings: list[Packing]) -> list[list[int]]:
    """For each capture and fixed point: the step, and the box's left, right, bottom and top."""
    return [
        [256 + 8 * p + q]
        + [end for v in image(z, q) for end in (ceil(v * G) - it.radius, floor(v * G) + it.radius)]
        for p, it in enumerate(packings)
        for q in range(8)
        for z in it.fixed.values()
    ]
