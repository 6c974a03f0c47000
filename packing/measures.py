"""The four forms of the problem, and the density (Szabó and Specht, §2)."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from flint import arb, ctx

from .proof.certificate import EXACT, FLOAT_PLACES


@dataclass(frozen=True)
class Measures:
    """What a packing achieves. Each value is rounded so that it claims no more than is proved."""

    m: Decimal  # least distance of n points in the unit square, rounded down
    radius: Decimal  # of n circles in the unit square, rounded down
    rho: Decimal  # side of a square that holds n circles of radius 1, rounded up
    sigma: Decimal  # side of a square that holds n points at least 1 apart, rounded up
    density: Decimal  # share of the square that the circles cover, rounded down


def measures(n: int, m: Decimal, digits: int | None = None) -> Measures:
    """The measures of n points at least m apart, to `digits` decimals (default: as many as m's)."""
    if digits is None:
        digits = max(FLOAT_PLACES, -int(m.as_tuple().exponent))
    scale = 10**digits
    distance = Fraction(m)
    radius = distance / (2 * (distance + 1))
    area = n * radius**2 * scale
    with ctx.workprec(4 * digits + 64):
        density = floor_of(arb.pi() * area.numerator / area.denominator)
    scaled = (
        math.floor(distance * scale),
        math.floor(radius * scale),
        math.ceil(scale / radius),
        math.ceil(scale / distance),
        density,
    )
    return Measures(*(EXACT.scaleb(value, -digits) for value in scaled))


def down(value: Decimal | float, places: int = 12) -> str:
    """Cut short, so that an m or a radius is never overstated."""
    return f"{Decimal(value).quantize(EXACT.scaleb(1, -places), ROUND_FLOOR, EXACT):f}"


def up(value: Decimal, places: int = 12) -> str:
    """Rounded up, so that an upper bound stays one."""
    return f"{value.quantize(EXACT.scaleb(1, -places), ROUND_CEILING, EXACT):f}"


def floor_of(ball: arb) -> int:
    """An integer that is at most every number in the ball."""
    return int(ball.lower().floor().unique_fmpz())
