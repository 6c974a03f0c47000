"""The values whose meaning depends on the rest: bare numbers, long labels and denominators."""

import re
from decimal import Decimal
from fractions import Fraction

from ..plumbing.errors import InputError
from .frames import Extent
from .labels import CLAIMS, likely_meaning, looks_like_claim, speaks_of_sum
from .listing import Listing, Remark, Statement
from .numbers import Ratio, last_place, looks_numeric, parse_number
from .text import quoted

# A denominator, which may be written as 10^15, 2**53 or 6e15.
_POWER = re.compile(r"(?i)([2-9]|10)(?:\^|\*\*)(\d{1,3})|[1-9]\d{0,999}(?:\.0*)?(?:e\+?\d{1,3})?")


def divide_centres(listing: Listing) -> int:
    """If they are whole numbers over a stated denominator, divide them. Gives that, or else 1."""
    for remark in listing.remarks:
        power = likely_meaning(remark.label) == "denominator" and _POWER.fullmatch(remark.value)
        if power and all(_is_numerator(c) for centre in listing.centres for c in centre):
            below = int(power[1]) ** int(power[2]) if power[1] else int(Decimal(power[0]))
            listing.centres = [(_over(x, below), _over(y, below)) for x, y in listing.centres]
            listing.remarks.remove(remark)
            return below
    return 1


def _is_numerator(value: Decimal) -> bool:
    return value == int(value) and not isinstance(value, Ratio)


def _over(value: Decimal, denominator: int) -> Ratio:
    return Ratio.of(Fraction(value) / denominator)


def take_unclear_claims(listing: Listing, extent: Extent, denominator: int) -> list[Remark]:
    """Take the claims among the bare numbers and the remarks. Returns those not understood."""
    unclear = [
        b._replace(label="top") for b in listing.bare_numbers if not _take_bare(listing, extent, b)
    ]
    certain = dict(listing.stated)
    likely = {remark: likely_meaning(remark.label) or "" for remark in listing.remarks}
    has_radius = {"radius", "diameter"} & {*certain, *likely.values()}
    others = []
    for remark, name in likely.items():
        place, label, text = remark
        is_number = name in CLAIMS and looks_numeric(text) and text[-1] in ".0123456789"
        value = parse_number(text, place or quoted(label), name) if is_number else 0
        rival = certain.get("radius" if name == "diameter" else name)
        # A side can be judged only with a radius. Without one it would imply unit circles.
        lacks_radius = name == "side" and value != 1 and not has_radius
        if value > 0 and not rival and (not lacks_radius or extent.least_distance_is(2)):
            listing.state(place, name, text)
        elif not rival or rival.printed != value:
            others.append(remark)
    for name, stated in listing.stated.items() if denominator > 1 else ():
        if _is_numerator(stated.printed) and (name == "radius" or stated.value > 1):
            listing.stated[name] = Statement(*(_over(each, denominator) for each in stated))
    if radius := listing.stated.get("radius"):
        n = len(listing.centres)
        others = [
            r for r in others if not (speaks_of_sum(r.label) and is_sum(r.value, n, radius.value))
        ]
    is_alone = not listing.stated
    return unclear + [r for r in others if looks_like_claim(r.label, r.value, is_alone)]


def is_sum(text: str, n: int, radius: Decimal) -> bool:
    """Whether this is the sum of n such radii, as far as the digits of both go."""
    try:
        value = parse_number(text, "")
    except InputError:
        return False
    digits = Decimal(1).scaleb(last_place(value)) + n * Decimal(1).scaleb(last_place(radius))
    return abs(value - n * radius) <= min(digits, value / 100) + value.scaleb(-12)


def _take_bare(listing: Listing, extent: Extent, bare: Remark) -> bool:
    """Take a number at the top as a claim, or as the sum of the radii. False if it is neither."""
    place, name, text = bare
    if told := listing.hints.told("top"):
        return told == "skip" or bool(listing.state(place, told, text))
    value, n = parse_number(text, place, name), len(listing.centres)
    if listing.first_radius and (name == "radius" or 2 * listing.first_radius[0] < 1):
        radius = listing.first_radius[0]  # the rows' own
        if is_sum(text, n, radius):
            return True
        if name == "radius" and value > radius * 3 / 2:
            return False
    elif extent.fills_unit_square and extent.least_distance_is(value) and not listing.stated:
        name = "m"
    elif (name == "radius" or extent.span < 1) and extent.least_distance_is(2 * value / n):
        return True
    listing.unlabelled = name
    return bool(listing.state(place, name, text))
