"""The exact form of the listed packings, which shows that each is optimal, and has the same m.

Every number is a polynomial in one algebraic θ, divided by a common one. Nothing is asked of θ but
that it is a root of a given polynomial between two given decimals, so whatever is shown here holds
for each such root. docs/explanation/optima.md has the proof.
"""

import re
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import fmpq, fmpq_poly

from .optima import NEARNESS, WALLS, ListedPacking
from .theorem import Fault, Theorem

MOST_DEGREE = 64
MOST_DIGITS = 300  # of a coefficient, and decimals of an end of θ's interval

_END = re.compile(rf"[0-9](\.[0-9]{{1,{MOST_DIGITS}}})?")


class Root:
    """θ, and what can be shown of a polynomial's value there."""

    def __init__(self, polynomial: Any, ends: Any) -> None:
        self._polynomial = _read_polynomial(polynomial, MOST_DEGREE + 1)
        self.degree = self._polynomial.degree()
        is_pair = isinstance(ends, list) and list(map(type, ends)) == [str, str]
        if not (is_pair and all(map(_END.fullmatch, ends))):
            raise Fault(f"`root` is not two decimals in quotes, of up to {MOST_DIGITS} places")
        self._low, self._high = (_rational(Fraction(end)) for end in ends)
        has_root = self._polynomial(self._low) * self._polynomial(self._high) <= 0
        if not (self.degree >= 1 and self._low <= self._high and has_root):
            raise Fault("`polynomial` is not shown to have a root between the ends of `root`")

    def is_zero(self, value: fmpq_poly) -> bool:
        return bool(value % self._polynomial == 0)

    def is_positive(self, value: fmpq_poly) -> bool:
        """θ is not negative, so each term is least at one end of its interval."""
        gains = fmpq_poly([max(coefficient, 0) for coefficient in value.coeffs()])
        return bool(gains(self._low) + (value - gains)(self._high) > 0)

    def is_at_least_zero(self, value: fmpq_poly) -> bool:
        return self.is_zero(value) or self.is_positive(value)

    def is_between(self, value: fmpq_poly, unit: fmpq_poly, low: Fraction, high: Fraction) -> bool:
        """Whether value / unit lies from low to high, given that the unit is positive."""
        margins = value - unit * _rational(low), unit * _rational(high) - value
        return all(map(self.is_at_least_zero, margins))


def check_exact_form(theorem: Theorem, optima: list[ListedPacking]) -> None:
    """`optima` are the theorem's listed packings, which have been checked."""
    try:
        _check(theorem, optima)
    except Fault as fault:
        raise Fault(f"the exact form: {fault}") from None


def _check(theorem: Theorem, optima: list[ListedPacking]) -> None:
    form = theorem.exact
    if not (isinstance(form, dict) and optima):
        raise Fault("it is not a JSON object that follows listed packings")
    root = Root(form.get("polynomial"), form.get("root"))
    unit, m = (_read_polynomial(form.get(key), root.degree) for key in ("denominator", "m"))
    if not root.is_positive(unit):
        raise Fault("`denominator` is not shown to be positive")
    if not root.is_between(m, unit, Fraction(theorem.target), Fraction(theorem.upper)):
        raise Fault("`m` is not shown to lie from `lower` to `upper`")
    packings = _read_list(form.get("packings"), len(optima))
    for number, (optimum, written) in enumerate(zip(optima, packings, strict=True)):
        points = [
            [_read_polynomial(coordinate, root.degree) for coordinate in _read_list(point, 2)]
            for point in _read_list(written, len(optimum.fixed))
        ]
        if fault := _packing_fault(root, unit, m, optimum, points):
            raise Fault(f"in packing {number}, {fault}")


def _packing_fault(
    root: Root, unit: fmpq_poly, m: fmpq_poly, optimum: ListedPacking, points: list[list[fmpq_poly]]
) -> str | None:
    """Why the points are not a packing with this m and the optimum's contacts, next to it."""
    if not optimum.is_rigid_nearby:
        return "the forces are not shown to hold the exact points"
    for point, listed in zip(points, optimum.fixed, strict=True):
        for value, z in zip(point, listed, strict=True):
            ends = max(z - NEARNESS, Fraction(0)), min(z + NEARNESS, Fraction(1))
            if not root.is_between(value, unit, *ends):
                return "a point is not shown to be in the square, within 1e-40 of the listed one"

    def gap(i: int, j: int | str) -> fmpq_poly:
        if isinstance(j, str):
            axis, inwards = WALLS[j]
            return points[i][axis] if inwards > 0 else unit - points[i][axis]
        return (points[i][0] - points[j][0]) ** 2 + (points[i][1] - points[j][1]) ** 2 - m**2

    if not all(root.is_zero(gap(i, j)) for i, j in optimum.contacts):
        return "a contact is not closed exactly"
    if not all(root.is_at_least_zero(gap(i, j)) for i, j in combinations(range(len(points)), 2)):
        return "two points are not shown to be `m` apart"
    return None


def _rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def _read_list(written: Any, length: int) -> list[Any]:
    if not (isinstance(written, list) and len(written) == length):
        raise Fault("`packings` lacks an x and a y for each fixed point of each listed packing")
    return written


def _read_polynomial(written: Any, most_terms: int) -> fmpq_poly:
    is_list = isinstance(written, list) and len(written) <= most_terms
    if not (is_list and all(type(c) is int and abs(c) < 10**MOST_DIGITS for c in written)):
        raise Fault(f"a polynomial is not a list of up to {most_terms} whole numbers in range")
    return fmpq_poly(written)
