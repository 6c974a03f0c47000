"""The verdict on what a file says of itself: its m, radius or side."""

import struct
from decimal import Decimal
from fractions import Fraction
from math import isqrt
from typing import Literal

from ..packing.proof.certificate import EXACT
from .frames import ON_WALL, Extent, Frame
from .limits import MOST_ROUNDED
from .listing import Listing, Statement
from .numbers import last_place, significant_digits

ClaimVerdict = Literal["holds", "rounding", "false", "none"]

# Shortfalls that floating point may cause, as parts of the square's side.
_DOUBLE_ERROR = Fraction(1, 10**12)
_SINGLE_ERROR = Fraction(1, 2**22)  # two steps of a float32 at 1
_SINGLE_DIGITS = 8  # any number with fewer could be a float32
_ROOT_TWO = Fraction(14143, 10000)  # rounded up
_ROUNDED_FROM = 3  # significant digits; shorter coordinates, such as 0.5, are meant exactly
_NONE = Fraction(0)


def judge(listing: Listing, extent: Extent, frame: Frame) -> tuple[ClaimVerdict, str | None]:
    """The verdict, and unless the claim holds, what is wrong with it."""
    if frame.radius is None and not listing.stated.keys() & {"m", "radius"}:
        return "none", None
    faults = _faults(listing, extent, frame)
    if not faults:
        return "holds", None
    gross = _faults(listing, extent, frame, share=MOST_ROUNDED)
    doubtful = {*_faults(listing, extent, frame, float_error=_DOUBLE_ERROR)} - {*gross}
    values = [c for centre in listing.centres for c in centre]
    if doubtful and _are_single_precision(values):
        doubtful &= {*_faults(listing, extent, frame, float_error=_SINGLE_ERROR)}
    if doubtful:
        doubtful &= {*_faults(listing, extent, frame, step=_coordinate_step(values))}
    real = [text for kind, text in faults.items() if kind in gross or kind in doubtful]
    return ("false", " and ".join(real)) if real else ("rounding", " and ".join(faults.values()))


def _faults(
    listing: Listing,
    extent: Extent,
    frame: Frame,
    float_error: Fraction = _NONE,
    step: Fraction | None = None,
    share: Fraction = _NONE,
) -> dict[str, str]:
    """What is false, by kind, once the claim is weakened by `float_error`, or by a `share`.

    Given the coordinates' last printed `step`, each number may also be off by half of its own.
    """
    blur = step or _NONE
    span = Fraction(1) if listing.is_own_json else extent.span - blur
    faults = {}

    def weakened(quantity: str, value: Decimal) -> Fraction:
        stated = listing.stated.get(quantity, Statement(value, value))
        digit = _NONE
        if step is not None:
            is_rounded = _may_be_rounded(quantity, stated, listing, extent, frame)
            digit = Fraction(10) ** last_place(stated.printed)
            digit = digit if is_rounded else _NONE if value == 1 else min(digit, step)
        change = digit / 2 * Fraction(value) / Fraction(stated.printed)
        return (
            Fraction(value) + change
            if quantity == "side"
            else (Fraction(value) - change) / (1 + share)
        )

    def shortfall(distance: Fraction) -> Decimal | None:
        by = extent.shortfall(distance - _ROOT_TWO * blur)
        return _decimal(by) if by else None

    m, stated_radius = listing.stated.get("m"), listing.stated.get("radius")
    if m and span > 0 and (by := shortfall((weakened("m", m.value) - float_error) * span)):
        faults["m"] = f"the points fall short of the stated m by {by / _decimal(span):.1e}"
    if frame.radius:
        scale = Fraction(frame.side or 0) or extent.span + 2 * Fraction(frame.radius)
        radius = weakened("radius", frame.radius) - float_error * scale
        if by := shortfall(2 * radius):
            faults["overlap"] = f"two circles overlap by {by:.1e}"
        if frame.side:
            side = weakened("side", frame.side)
            low, high = (-side / 2, side / 2) if frame.centred else (_NONE, side)
            through = radius - blur / 2 - min(extent.low - low, high - extent.high)
            if frame.side != 1:  # the side is what is claimed, and it is that which gives way
                through += radius * share - high * share
            if through > 0:
                faults["wall"] = f"a circle passes through the wall by {_decimal(through):.1e}"
    elif stated_radius:  # points, with the radius of the circles that they stand for
        radius = weakened("radius", stated_radius.value) - float_error
        if 2 * radius >= 1 or shortfall(2 * radius / (1 - 2 * radius) * span):
            faults["radius"] = "the points do not support the stated radius"
            if listing.speaks_of_circles and not m:
                faults["radius"] += ", and as centres they lie on the walls"
    return faults


def _coordinate_step(values: list[Decimal]) -> Fraction:
    """The last digit of the longest coordinates. The shorter ones have only dropped zeros."""
    digits = max(map(significant_digits, values))
    padded = len({last_place(value) for value in values}) == 1
    long = sum(significant_digits(value) >= max(digits - 2, 3) for value in values)
    # One long number among short ones shows a moved circle, not a rounded file.
    if digits < _ROUNDED_FROM or (not padded and long < max(2, len(values) / 4)):
        return _NONE
    if all(map(_is_binary_fraction, values)):  # a grid's 0.125 and 0.375 have lost no digits
        return _NONE
    return Fraction(10) ** max(last_place(v) for v in values if significant_digits(v) == digits)


def _is_binary_fraction(value: Decimal) -> bool:
    return value.as_integer_ratio()[1].bit_count() == 1


def _are_single_precision(values: list[Decimal]) -> bool:
    """Whether the numbers are long, and yet every digit of them is that of a float32."""
    for value in values:
        (single,) = struct.unpack("f", struct.pack("f", min(abs(float(value)), 1e38)))
        printing_error = float(Decimal(5).scaleb(last_place(value) - 1)) + single * 1e-15
        if abs(single - abs(float(value))) > printing_error:
            return False
    return sum(significant_digits(EXACT.normalize(v)) >= _SINGLE_DIGITS for v in values) >= 2


def _may_be_rounded(
    quantity: str, stated: Statement, listing: Listing, extent: Extent, frame: Frame
) -> bool:
    """Whether a stated number may be off by half of its last digit, or was meant exactly."""
    numerator, denominator = stated.printed.as_integer_ratio()
    if significant_digits(stated.printed) >= _ROUNDED_FROM:  # but 0.125 and 0.2500 are round
        is_short = significant_digits(EXACT.normalize(stated.printed)) < _ROUNDED_FROM
        return not is_short and 1 not in (numerator, denominator)
    if denominator == 1 or quantity == listing.unlabelled:
        return False
    if frame.side and frame.radius and quantity != "m":  # were the circles placed by it?
        spare = Fraction(frame.side) - 2 * Fraction(frame.radius) - extent.span
        return abs(spare) > ON_WALL * Fraction(frame.side)
    rows = isqrt(len(listing.centres))
    on_grid = Fraction(1, max(rows - 1, 1) if quantity == "m" else 2 * rows)
    return rows**2 != len(listing.centres) or stated.value != on_grid


def _decimal(value: Fraction | int) -> Decimal:
    return Decimal(value.numerator) / value.denominator
