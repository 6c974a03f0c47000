"""A file's convention, and its centres as points in the unit square."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import Any

from ..problem import check_size
from ..proof.certificate import EXACT, MAX_PLACES, Certificate, certify, integer_grid
from ..proof.closest import closest_offsets
from .labels import speaks_of_walls
from .listing import Listing, Remark
from .numbers import Ratio, last_place, significant_digits

_RESCALING_DIGITS = 6  # kept beyond the file's own, so that rescaling costs none of those
_LEAST_PLACES = 20  # decimals of rescaled points: more than a float has
_FIT = Fraction(1, 100)  # how closely a file that states nothing must fit a convention
ON_WALL = Fraction(1, 10**6)  # of the side: anything nearer to a wall was meant to touch it


@dataclass(frozen=True)
class Extent:
    """The centres' bounding box and least distance, at the file's scale."""

    low: Fraction  # the least coordinate, x or y
    high: Fraction
    span: Fraction  # the longer side of the box
    least: Fraction  # to about the file's digits
    least_square: Callable[[], Fraction]  # exact, but slow

    @property
    def fills_unit_square(self) -> bool:
        """Whether the coordinates run from 0 to 1, or from -1/2 to 1/2."""
        ends = ((self.low - low, self.high - low - 1) for low in (0, Fraction(-1, 2)))
        return any(max(map(abs, gaps)) < ON_WALL for gaps in ends)

    def least_distance_is(
        self, distance: Decimal | Fraction | int, within: Fraction = _FIT
    ) -> bool:
        return abs(Fraction(distance) / self.least - 1) < within


@dataclass(frozen=True)
class Frame:
    """What the coordinates were taken to be. Circles have a radius, and walls if `side` is set."""

    description: str
    radius: Decimal | None = None
    side: Decimal | None = None
    centred: bool = False


def normalise(listing: Listing) -> tuple[Certificate, Extent]:
    """Move and scale the centres' bounding box into the unit square, and prove their m."""
    centres = list(listing.centres)
    check_size(len(centres))
    grid: list[Any]
    places, grid = integer_grid(centres)
    one = 10**places
    if Ratio in map(type, chain(*centres)):
        grid = [(Fraction(x) * one, Fraction(y) * one) for x, y in centres]
    xs, ys = zip(*grid, strict=True)
    left, bottom = min(xs), min(ys)
    low, high = min(left, bottom), max(*xs, *ys)
    span = max(max(xs) - left, max(ys) - bottom)

    @cache
    def least_square() -> Fraction:
        return Fraction(min(x * x + y * y for x, y in closest_offsets(grid, span)), one * one)

    if listing.native or (low, high, span) == (0, one, one):
        certificate = certify(centres)
        least = Fraction(certificate.m)
    else:
        digits = max(map(significant_digits, chain(*centres)))
        kept = min(max(digits + _RESCALING_DIGITS, _LEAST_PLACES), MAX_PLACES)
        twice = 2 * 10**kept
        axes = (
            [EXACT.scaleb(((c - start) * twice + span) // (2 * span), -kept) for c in axis]
            for axis, start in ((xs, left), (ys, bottom))
        )
        certificate = certify(zip(*axes, strict=True))
        least = Fraction(certificate.m) * span / one
    low, high, longer = (Fraction(length, one) for length in (low, high, span))
    return certificate, Extent(low, high, longer, least, least_square)


def find_frame(listing: Listing, extent: Extent, unclear: list[Remark]) -> Frame:
    """The convention that the file's statements imply, or else the one its coordinates fit."""
    stated = {quantity: statement.value for quantity, statement in listing.stated.items()}
    radius, side = stated.get("radius"), stated.get("side")
    points = f"points in the {'centred ' if extent.low < -ON_WALL else ''}unit square"
    if listing.native or ("m" in stated and extent.fills_unit_square):
        return Frame(points)
    if radius and not side and not listing.unlabelled and extent.fills_unit_square:
        # Circles with these centres would cross the walls, so the file means something else.
        digit = Fraction(10) ** last_place(listing.stated["radius"].printed) / Fraction(radius)
        within = min(max(digit, ON_WALL), _FIT)
        if not listing.of_circles and extent.least_distance_is(2 * radius, within):
            return Frame(f"circles around {points}", radius)
        if 2 * radius < 1:
            return Frame(points)
    if radius is None and side is not None and side != 1:
        radius = Decimal(1)
    if radius is None:
        return Frame(_guess(extent))
    circles = "circles of unit radius" if radius == 1 else "circles"
    if side is None and 2 * radius >= 1:  # too large for the unit square
        return Frame(f"{circles}, with no square stated", radius)
    if side is None and extent.span > 1 and any(speaks_of_walls(r.label) for r in unclear):
        return Frame(f"{circles} in a square that is not understood, so without walls", radius)
    side = side or Decimal(1)
    centred = extent.low + extent.high < Fraction(side) / 2
    square = "the unit square" if side == 1 else f"a square of side {side:.12g}"
    where = " centred on the origin" if centred else " with a corner at the origin"
    return Frame(f"{circles} in {square}{where}", radius, side, centred)


def _guess(extent: Extent) -> str:
    """A name for coordinates that come with no radius. Their m does not depend on it."""
    for low, where in ((0, "the unit square"), (Fraction(-1, 2), "the centred unit square")):
        if low <= extent.low and extent.high <= low + 1:
            margin = min(extent.low - low, low + 1 - extent.high)
            return f"{'circles' if 10 * margin > extent.least else 'points'} in {where}"
    if extent.least_distance_is(2, _FIT / 2):
        return "circles of unit radius"
    return "points at a scale of their own"
