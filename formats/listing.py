"""What a file says, whatever its layout, before anything is believed."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ..packing.proof.certificate import EXACT, Point
from ..plumbing.errors import InputError
from .cells import FLAT_ADVICE
from .labels import Hints
from .numbers import Ratio, parse_number
from .text import ContentError, quoted

_SAME_RADIUS = Decimal("1e-14")  # relative; a column of floats may differ in its last digit


class Statement(NamedTuple):
    """An m, a radius or a side that a file states."""

    value: Decimal
    printed: Decimal  # twice the value, where a radius was given as a diameter


class Remark(NamedTuple):
    """A value whose label is not one of the usual ones. It may be a claim."""

    place: str  # empty for a key of JSON
    label: str
    value: str

    def __str__(self) -> str:
        joint = " = " if self.label[-1:].isalnum() else ""
        return quoted(self.label + joint + self.value) + (f" at {self.place}" if self.place else "")


@dataclass
class Listing:
    """Centres at the file's own scale, and the file's statements about them."""

    hints: Hints
    centres: list[Point] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # where each centre stands
    stated: dict[str, Statement] = field(default_factory=dict)  # m, radius, side
    counts: dict[Decimal, str] = field(default_factory=dict)  # each stated n, and where
    remarks: list[Remark] = field(default_factory=list)
    bare_numbers: list[Remark] = field(default_factory=list)  # at the top; labelled by a guess
    author: str | None = None
    is_own_json: bool = False  # then they are points in [0, 1]², to be taken as they stand
    speaks_of_circles: bool = False  # it calls them centres, or gives each its radius
    unlabelled: str | None = None  # the stated quantity that was told from its place alone
    first_radius: tuple[Decimal, str] | None = None

    def add_radius(self, place: str, quantity: str, text: str) -> None:
        """Take one circle's own radius or diameter."""
        radius = self.state(place, quantity, text)
        first, first_place = self.first_radius = self.first_radius or (radius, place)
        self.speaks_of_circles = True
        if EXACT.subtract(radius, first).copy_abs() > first * _SAME_RADIUS:
            radii = f"{quoted(f'{radius:f}')} here and {quoted(f'{first:f}')} at {first_place}"
            raise ContentError(place, f"unequal radii, {radii}; packfarm packs equal circles only")

    def state(self, place: str, quantity: str, text: str) -> Decimal:
        """Take a statement of n, m, radius, diameter or side. The strongest is the claim."""
        role = {"n": "count", "m": "distance"}.get(quantity, quantity)
        value = printed = parse_number(text, place, role)
        if quantity == "n":
            self.counts.setdefault(value, place)
            return value
        if value <= 0:
            raise ContentError(place, f"a {role} must be positive, not {quoted(text)}")
        if quantity == "diameter":
            quantity, value = "radius", Ratio.of(Fraction(value) / 2)
        new = Statement(value, printed)
        strongest = min if quantity == "side" else max
        self.stated[quantity] = strongest(new, self.stated.get(quantity, new))
        return value

    def check_for_duplicates(self) -> None:
        first: dict[Point, int] = {}
        for at, centre in enumerate(self.centres):
            if first.setdefault(centre, at) != at:
                reason = f"duplicate point, the same as {self.places[first[centre]]}"
                raise ContentError(self.places[at], reason)

    def check_count(self) -> None:
        if not self.centres:
            advice = FLAT_ADVICE if len(self.remarks) > 3 else ""
            raise InputError(f"no coordinates found: expected `x y` for each circle{advice}")
        for count, place in self.counts.items():
            if count != len(self.centres):
                reason = f"the header says {count:.12g} points, but the file has"
                raise ContentError(place, f"the count disagrees: {reason} {len(self.centres)}")


def three_dimensions(place: str, advice: str = "") -> InputError:
    return ContentError(
        place, f"three dimensions; packfarm packs circles in the plane only{advice}"
    )
