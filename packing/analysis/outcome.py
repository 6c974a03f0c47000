"""Which circles touch, as the analysis finds it. Importing this does not load SciPy."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Structure:
    """Which circles touch, and which are free. They are numbered from 0, as in the certificate.

    A gap is a distance less m, or a point's distance from a wall.
    """

    threshold: Decimal  # a smaller gap is a contact
    contacts: tuple[tuple[int, int], ...]
    wall_contacts: tuple[tuple[int, str], ...]  # the circle, and left, right, bottom or top
    smallest_gap: Decimal  # of those that are no contact, rounded down to three digits
    rattlers: tuple[int, ...]
