"""A second proof of a packing, in whole numbers only. It shares no code with `certify`."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from math import lcm

Exact = Decimal | str | int


def recheck(n: int, m: Exact, points: Iterable[Iterable[Exact]]) -> str | None:
    """None if these are n points in the unit square at least m apart, else what is wrong."""
    try:
        distance = Fraction(m)
        exact = [(Fraction(x), Fraction(y)) for x, y in points]
    except (ArithmeticError, TypeError, ValueError):
        return "m and the points are not all finite numbers, two to a point"
    if len(exact) != n:
        return f"there are {len(exact)} points, not {n}"
    if distance <= 0:
        return "m is not positive"

    side = lcm(distance.denominator, *(c.denominator for point in exact for c in point))

    def whole(value: Fraction) -> int:
        return value.numerator * (side // value.denominator)

    reach = whole(distance)
    sweep = sorted((whole(x), whole(y), number) for number, (x, y) in enumerate(exact, 1))
    first = 0
    for last, (x, y, number) in enumerate(sweep):
        if not (0 <= x <= side and 0 <= y <= side):
            return f"point {number} lies outside the unit square"
        while x - sweep[first][0] >= reach:
            first += 1
        below, above = y - reach, y + reach
        for u, v, other in sweep[first:last]:
            if below < v < above and (x - u) ** 2 + (y - v) ** 2 < reach**2:
                return f"points {min(number, other)} and {max(number, other)} are closer than m"
    return None
