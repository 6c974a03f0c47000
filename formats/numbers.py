"""Numbers as people and programs print them, read exactly."""

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..packing.proof.certificate import EXACT, MAX_PLACES
from .limits import MAX_EXPONENT
from .text import ContentError, quoted

_RATIO_PLACES = 50  # decimals of a fraction: more than a refined record has

# Dashes that stand for a minus, full-width digits, and Fortran's exponent letters.
_SPELLING = str.maketrans("−–‐‑－＋．０１２３４５６７８９DdQqE⁄", "-----+.0123456789eeeee/")
_MATHEMATICA = re.compile(r"`{1,2}[\d.]*")  # it prints 1.5e-3 of 20 digits as 1.5`20.*^-3
_PLAIN = re.compile(r"-?(?:[0-9]{1,9}+\.[0-9]{1,2000}+|[0-9]{1,999}+)")  # nearly all; within limits
_DECIMAL = re.compile(r"[+-]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:e[+-]?(\d+))?", re.ASCII)
_TERM = r"\d*(?:\.\d*)?(?:e\+?\d\d?)?"  # the rest of a whole number, which may be saved as a float
_FRACTION = re.compile(rf"([+-]?\d{_TERM}) ?/ ?([1-9]{_TERM})", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(?:[sq]?nan(?:\(\w*\))?|inf|infinity|∞)", re.IGNORECASE)
_NUMERATOR = re.compile(r"(?i)(.*?)[_ ]?num(?:erator)?|([xyr]|radius)")
_DENOMINATOR = re.compile(r"(?i)(.*?)[_ ]?den(?:om|ominator)?")


class Ratio(Decimal):
    """A fraction. It counts as a long decimal, but `Fraction(ratio)` is its exact value."""

    exact: Fraction

    @classmethod
    def of(cls, exact: Fraction) -> "Ratio":
        ratio = cls(EXACT.scaleb(round(exact * 10**_RATIO_PLACES), -_RATIO_PLACES))
        ratio.exact = exact
        return ratio

    def as_integer_ratio(self) -> tuple[int, int]:
        return self.exact.as_integer_ratio()


def _spelled(text: str) -> str:
    return _MATHEMATICA.sub("", text).replace("*^", "e").translate(_SPELLING)


def looks_numeric(text: str) -> bool:
    """Whether this was printed as a number, be it NaN."""
    if _PLAIN.fullmatch(text) or _NOT_FINITE.fullmatch(text):
        return True
    return bool(_DECIMAL.fullmatch(spelled := _spelled(text)) or _FRACTION.fullmatch(spelled))


def is_whole(text: str) -> bool:
    """Whether this was printed as a count or an index."""
    return text.isdecimal() and len(text) <= MAX_EXPONENT


def parse_number(text: str, place: str, role: str = "coordinate") -> Decimal:
    """The exact value, with its trailing zeros. `place` and `role` go into the refusal."""
    if _PLAIN.fullmatch(text):
        return Decimal(text)
    if len(text) > MAX_PLACES + 2 * MAX_EXPONENT:
        raise ContentError(place, f"a {role} is over the limit of {MAX_PLACES:,} digits")
    if fraction := _FRACTION.fullmatch(spelled := _spelled(text.strip())):
        return Ratio.of(Fraction(fraction[1]) / Fraction(fraction[2]))
    if not (number := _DECIMAL.fullmatch(spelled)):
        raise ContentError(place, f"{quoted(text)} is not a {role}")
    if len((number[1] or "").lstrip("0")) <= 4:
        value = Decimal(number[0].replace(",", "."))
        if value.adjusted() < MAX_EXPONENT and last_place(value) >= -MAX_PLACES:
            return value
    limit = f"a decimal is below 1e{MAX_EXPONENT}, with at most {MAX_PLACES:,} places"
    raise ContentError(place, f"{quoted(text)} is past the limit: {limit}")


def parse_coordinates(texts: list[str], places: list[str]) -> Iterator[Decimal]:
    """As `parse_number` on each, but quicker where all are plain decimals."""
    are_plain = all(map(_PLAIN.fullmatch, texts))
    return map(Decimal, texts) if are_plain else map(parse_number, texts, places)


def whole_value(text: str, place: str) -> int | None:
    """The value of a count or an index, also where it was saved as a float."""
    if is_whole(text):
        return int(text)
    value = parse_number(text, place) if looks_numeric(text) else None
    return int(value) if value is not None and value >= 0 and value == int(value) else None


def with_fractions(values: dict[str, Any]) -> dict[str, Any]:
    """The values, where `x_num` over `x_den` or over `denominator` has become the fraction `x`."""
    below = {key[1]: key[0] for key in map(_DENOMINATOR.fullmatch, values) if key}
    joined = dict(values)
    for key in filter(None, map(_NUMERATOR.fullmatch, values) if below else ()):
        name = key[2] or key[1]
        fraction = f"{values[key[0]]}/{values.get(below.get(name) or below.get('', ''))}"
        if looks_numeric(fraction) and not (key[2] and "." in values[key[0]]):
            joined.pop(below[name] if name and name in below else key[0], None)
            joined.pop(key[0], None)
            joined[name] = fraction
    return joined


def last_place(value: Decimal) -> int:
    """The power of ten of the last printed digit."""
    return int(value.as_tuple().exponent)


def significant_digits(value: Decimal) -> int:
    return len(value.as_tuple().digits)
