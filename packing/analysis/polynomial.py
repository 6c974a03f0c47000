"""Recognising m as an algebraic number, by lattice reduction. This is evidence, not proof."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from flint import fmpq, fmpz, fmpz_mat, fmpz_poly

from ..proof.certificate import Certificate, places_of
from ..refinement.digits import DEFAULT_DEGREE, search_digits
from ..refinement.refine import optimal_m
from .gaps import Gaps
from .radicals import Polynomial
from .rigid import rigid_m

# Low degrees come first: they are quick, and leave room for longer coefficients.
_DEGREES = (2, 4, 8, 12, 16, 24, 32, 40)


def minimal_polynomial(
    certificate: Certificate,
    threshold: Decimal,
    degree: int = DEFAULT_DEGREE,
    should_stop: Callable[[], bool] = lambda: False,
) -> Polynomial | None:
    """The polynomial of the local optimum that is within `threshold` of the packing's m."""
    digits = search_digits(degree)
    m = rigid_m(Gaps.of(certificate, places_of(threshold)), 2 * digits)
    m = m or optimal_m(certificate, 2 * digits, should_stop)
    reach = max(Fraction(threshold), Fraction(1, 10**digits))  # the packing may have more digits
    if m is None or abs(m - Fraction(certificate.m)) > reach:
        return None
    return recognise(m, digits, degree, should_stop)


def recognise(
    value: Fraction, digits: int, degree: int, should_stop: Callable[[], bool] = lambda: False
) -> Polynomial | None:
    """An irreducible polynomial found from `digits` decimals, with a root that agrees to twice."""
    scale = 10**digits
    short, long = fmpz(int(value * scale)), int(value * scale**2)
    below, above = (fmpq(long + step, scale**2) for step in (-1, 2))
    powers: list[fmpz] = []
    for size in (*(d + 1 for d in _DEGREES if d < degree), degree + 1):
        if should_stop():
            break
        powers += [short**k * scale // fmpz(scale) ** k for k in range(len(powers), size)]
        lattice = [[*(int(k == row) for k in range(size)), powers[row]] for row in range(size)]
        shortest = fmpz_mat(lattice).lll(delta=0.75).tolist()[0][:size]
        for factor, _ in fmpz_poly(shortest).factor()[1]:
            if factor(below).p * factor(above).p <= 0:
                return tuple(int(c) for c in reversed(factor.coeffs()))
    return None
