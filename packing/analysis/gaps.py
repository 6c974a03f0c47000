"""Which gaps of a packing are under a threshold, decided in whole numbers."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..proof.certificate import EXACT, Certificate, integer_grid
from ..refinement.constraints import Constraints, Integers, squared_lengths

ROUGH_DIGITS = 11  # the threshold's decimals for a packing in double precision
ALL_NEAR = Fraction(1, 10**10)  # every narrower gap is listed, whatever m is


@dataclass(frozen=True)
class Gaps:
    """A packing's narrow gaps. All lengths are whole numbers, in units of 10**-places.

    A gap is a pair's distance less m, or a point's distance from a wall.
    """

    points: Integers  # shape (n, 2)
    m: int
    places: int
    near: Constraints  # holds every contact, and the least gap that is none
    widths: Integers  # of those, rounded down
    digits: int = ROUGH_DIGITS  # a gap under 10**-digits is a contact

    @classmethod
    def of(cls, certificate: Certificate, digits: int = ROUGH_DIGITS) -> "Gaps":
        places, whole = integer_grid(certificate.points)
        points, floats = np.array(whole, dtype=object), certificate.array()
        side, m = 10**places, int(EXACT.scaleb(certificate.m, places))
        reach = 10 * float(ALL_NEAR) + float(certificate.m) / 20
        while True:
            near = Constraints.near(floats, float(certificate.m), reach)
            pairs = [math.isqrt(square) - m for square in squared_lengths(near.offsets(points))]
            widths = np.array([*pairs, *near.wall_gaps(points, side)], dtype=object)
            # Only well within the reach is it certain that the floats missed nothing.
            if any(2 * 10.0**-ROUGH_DIGITS < width / side < reach / 2 for width in widths):
                return cls(points, m, places, near, widths, digits)
            reach *= 2

    @property
    def side(self) -> int:
        return int(10**self.places)

    @property
    def threshold(self) -> int:
        return int(10 ** (self.places - self.digits))

    @property
    def contacts(self) -> Constraints:
        return self.near[self.widths < self.threshold]

    @property
    def least_open(self) -> int:
        """The least gap that is no contact."""
        return int(self.widths[self.widths >= self.threshold].min())
