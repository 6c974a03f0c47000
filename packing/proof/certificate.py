"""The interval proof that a packing exists (Szabó and Specht, §6)."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import InitVar, dataclass
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal, localcontext
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from flint import arb, ctx

from ...plumbing.errors import InputError
from ..problem import MAX_N, check_size
from .closest import least_square

# Decimal's operators round to 28 digits. This context never rounds a sum, product or shift.
EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)

FLOAT_PLACES = 18  # decimals kept of a float; m is never stated with fewer
MAX_PLACES = 2_000  # decimals of a coordinate: twice what `refine` can write

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,5})?", re.ASCII)
_SEAL = object()

Point = tuple[Decimal, Decimal]


@dataclass(frozen=True, eq=False)
class Certificate:
    """Points in the unit square, proved to be at least m apart. Only `certify` makes one."""

    m: Decimal
    _written: tuple[str, ...]  # x, y, x, y, ... as plain decimals, which is how they are stored
    seal: InitVar[object]
    _same_m_from: int = MAX_N  # so many of the first points are known to include a closest pair

    def __post_init__(self, seal: object) -> None:
        if seal is not _SEAL:
            raise TypeError("a Certificate comes only from certify()")

    def __repr__(self) -> str:
        return f"Certificate(n={self.n}, m={self.m:f})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Certificate) and (self.m, self.points) == (other.m, other.points)

    def __hash__(self) -> int:
        return hash((self.m, self.points))

    @property
    def n(self) -> int:
        return len(self._written) // 2

    @cached_property
    def points(self) -> tuple[Point, ...]:
        """The exact points."""
        x, y = written_axes(self)
        return tuple(zip(map(Decimal, x), map(Decimal, y), strict=True))

    def array(self) -> np.ndarray:
        """The points as floats, shape (n, 2)."""
        return np.array(self._written, dtype=np.float64).reshape(-1, 2)


def certify(points: Iterable[Iterable[Any]], n: int | None = None) -> Certificate:
    """Prove the m that `points` support: the lower end of the closest pair's interval distance.

    Coordinates are floats, which are first written as decimals, or else exact: Decimals,
    integers or decimal strings. Raises InputError unless there are n distinct points in [0, 1]².
    """
    if type(points) is np.ndarray and points.dtype == np.float64 and points.shape[1:] == (2,):
        _check_count(len(points), n)
        return _prove(_write_doubles(points.ravel()))
    try:
        rows = [tuple(row) if not isinstance(row, str) else () for row in points]
    except TypeError:
        raise InputError("a packing is a list of (x, y) points") from None
    _check_count(len(rows), n)
    return _prove(_write_rows(rows))


def written_axes(certificate: Certificate) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The exact x and the exact y of all points, as text."""
    return certificate._written[::2], certificate._written[1::2]


def trimmed_distances(certificate: Certificate, sizes: Iterable[int]) -> Iterator[Decimal]:
    """For each of these falling sizes k, the proved m of the certificate's first k points."""
    for size in sizes:
        if size < min(certificate._same_m_from, certificate.n):
            certificate = _prove(certificate._written[: 2 * size])
        yield certificate.m


def integer_grid(points: Iterable[Point]) -> tuple[int, list[tuple[int, int]]]:
    """A number of decimal places, and the points times ten to that power, exactly."""
    points = list(points)
    with localcontext(EXACT):  # an exact sum has as many decimals as its longest term
        places = max(FLOAT_PLACES, places_of(sum(chain.from_iterable(points), Decimal(0))))
    return places, [(int(EXACT.scaleb(x, places)), int(EXACT.scaleb(y, places))) for x, y in points]


def places_of(value: Decimal) -> int:
    """The number of its decimals."""
    return -int(value.as_tuple().exponent)


def _check_count(count: int, n: int | None) -> None:
    if n is not None and count != n:
        raise InputError(f"expected {n} points, found {count}")
    check_size(count)


def _write_doubles(given: np.ndarray) -> list[str]:
    """From 0.01 up, the 17 digits of a double fit in FLOAT_PLACES, and need no further check."""
    from msgspec.json import encode  # which writes the digits of `repr` six times as fast

    written = encode(given.tolist())[1:-1].decode().split(",")
    for index in np.flatnonzero(~((given >= 0.01) & (given <= 1))).tolist():
        written[index] = f"{_coordinate(given[index], index // 2 + 1):f}"
    return written


def _write_rows(rows: list[tuple[Any, ...]]) -> list[str]:
    """Nearly every exact coordinate is "0." and digits, and needs no further check."""
    written = []
    for number, row in enumerate(rows, 1):
        if len(row) != 2:
            raise InputError(f"point {number} is not a pair (x, y)")
        for given in row:
            text = str(given) if type(given) in (str, Decimal) else ""
            is_plain = text[:2] == "0." and text.isascii() and text[2:].encode().isdigit()
            if not is_plain or len(text) > MAX_PLACES or not text.strip("0."):
                text = f"{_coordinate(given, number):f}"
            written.append(text)
    return written


def _coordinate(given: Any, number: int) -> Decimal:
    is_float = isinstance(given, float | np.floating)
    text = repr(float(given)) if is_float else str(given)
    if len(text) > 2 * MAX_PLACES or not _NUMBER.fullmatch(text):
        raise InputError(f"point {number}: {text[:40]!r} is not a coordinate")
    value = Decimal(text)
    if not 0 <= value <= 1:
        raise InputError(f"point {number}: {text[:40]} lies outside the unit square")
    if is_float and places_of(value) > FLOAT_PLACES:
        value = EXACT.quantize(value, EXACT.scaleb(1, -FLOAT_PLACES))
    if places_of(value) > MAX_PLACES:
        raise InputError(f"point {number} has more than {MAX_PLACES:,} decimals")
    return value.copy_abs() if value else Decimal(0)


def _prove(written: Sequence[str]) -> Certificate:
    """The closest pair is found in whole numbers, and only its square root needs an interval."""
    places = max(FLOAT_PLACES, max(map(len, written)) - len("0."))
    square, same_m_from = least_square(written, places)
    # Ball arithmetic is sound at any precision; this one holds the square exactly as well.
    with ctx.workprec(7 * places + 64):
        least = int(arb(square).sqrt().lower().floor().unique_fmpz())
    if least <= 0:
        raise InputError("two points coincide")
    return Certificate(EXACT.scaleb(least, -places), tuple(written), _SEAL, same_m_from)
