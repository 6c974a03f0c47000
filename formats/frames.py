"""A file's convention, and its centres as points in the unit square."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import ceil
from typing import Any

from ..packing.problem import check_size
from ..packing.proof.certificate import EXACT, MAX_PLACES, Certificate, Point, certify, integer_grid
from ..packing.proof.closest import closest_offsets
from ..plumbing.errors import InputError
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
    least_bounds: tuple[Fraction, Fraction]  # between which it surely lies
    centres: list[Point]

    def shortfall(self, distance: Fraction) -> Fraction | None:
        """By about how much the least distance is short of this one. None if it surely is not."""
        low, high = self.least_bounds
        if distance > high + 1000 * (high - low):
            return distance - self.least
        if distance <= low or distance**2 <= self._least_square:
            return None
        return (distance**2 - self._least_square) / (distance + self.least)

    @cached_property
    def _least_square(self) -> Fraction:
        """The least distance squared, exactly. It is slow, so only a near tie asks for it."""
        grid: list[Any]
        places, grid = integer_grid(self.centres)
        one = 10**places
        if Ratio in map(type, chain(*self.centres)):
            grid = [(Fraction(x) * one, Fraction(y) * one) for x, y in self.centres]
        offsets = closest_offsets(grid, ceil(self.span * one))
        return Fraction(min(x * x + y * y for x, y in offsets), one * one)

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
    centres = listing.centres
    check_size(len(centres))
    xs: Any
    ys: Any
    xs, ys = zip(*centres, strict=True)
    if Ratio in map(type, chain(xs, ys)):
        xs, ys = list(map(Fraction, xs)), list(map(Fraction, ys))
    with localcontext(EXACT):
        left, bottom, right, top = min(xs), min(ys), max(xs), max(ys)
        low, high, span = min(left, bottom), max(right, top), max(right - left, top - bottom)
        is_rescaled = span > 0 and not listing.is_own_json and (low, high, span) != (0, 1, 1)
        points: Any = centres
        if is_rescaled:
            digits = _most_digits(list(chain(*centres)))
            kept = min(max(digits + _RESCALING_DIGITS, _LEAST_PLACES), MAX_PLACES)
            points = zip(_rescaled(xs, span, kept), _rescaled(ys, span, kept), strict=True)
    try:
        certificate = certify(points)
    except InputError:
        listing.check_for_duplicates()  # which names their lines
        raise
    scale = Fraction(span if is_rescaled else 1)
    least, unit = Fraction(certificate.m) * scale, Fraction(10) ** last_place(certificate.m) * scale
    # Rounding the points changes a distance by less than 2 units, and m is rounded down by 1.
    bounds = least - (2 * unit if is_rescaled else 0), least + 3 * unit
    extent = Extent(Fraction(low), Fraction(high), Fraction(span), least, bounds, centres)
    return certificate, extent


def _most_digits(values: list[Decimal]) -> int:
    """The significant digits of the longest. Call it in the context EXACT."""
    largest = max(values, key=abs)
    if last_place(largest) == last_place(sum(values, largest)):  # no other has more decimals
        return significant_digits(largest)
    return max(map(significant_digits, values))


def _rescaled(axis: list[Any], span: Any, places: int) -> list[Decimal]:
    """Decimals or Fractions, less the least and over `span`, rounded to so many places."""
    twice, below = type(span)(2 * 10**places), 2 * span
    offset = span - min(axis) * twice
    return [EXACT.scaleb((each * twice + offset) // below, -places) for each in axis]


def find_frame(listing: Listing, extent: Extent, unclear: list[Remark]) -> Frame:
    """The convention that the file's statements imply, or else the one its coordinates fit."""
    stated = {quantity: statement.value for quantity, statement in listing.stated.items()}
    radius, side = stated.get("radius"), stated.get("side")
    points = f"points in the {'centred ' if extent.low < -ON_WALL else ''}unit square"
    if listing.is_own_json or ("m" in stated and extent.fills_unit_square):
        return Frame(points)
    if radius and not side and not listing.unlabelled and extent.fills_unit_square:
        # Circles with these centres would cross the walls, so the file means something else.
        digit = Fraction(10) ** last_place(listing.stated["radius"].printed) / Fraction(radius)
        within = min(max(digit, ON_WALL), _FIT)
        if not listing.speaks_of_circles and extent.least_distance_is(2 * radius, within):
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
