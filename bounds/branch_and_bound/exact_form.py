"""Recognising the listed packings' coordinates in one number field, by lattice reduction.

Nothing rests on the numbers found here: the checker confirms them in exact arithmetic.
"""

from dataclasses import replace
from fractions import Fraction
from math import lcm
from typing import Any

from flint import fmpq, fmpz_mat, fmpz_poly

from ...packing.analysis.polynomial import recognise
from ...packing.refinement.digits import DEFAULT_DEGREE, search_digits
from ...packing.refinement.refine import refine
from ..checker.exact import MOST_DIGITS, check_exact_form
from ..checker.optima import check_optima, fixed_numbers
from ..checker.theorem import Fault, Theorem

DIGITS = search_digits(DEFAULT_DEGREE)  # from which a relation is sought; twice as many confirm it
MOST_GENERATORS = 6  # tried for the field: each should at least double its degree
ROOT_PLACES = MOST_DIGITS // 2

Quotient = tuple[fmpz_poly, int]  # g and c, which stand for g(θ) / (c f′(θ))


def with_exact_form(theorem: Theorem) -> Theorem:
    """The theorem with an exact form that the checker accepts, or else without any."""
    bare = replace(theorem, exact=None)
    try:
        optima = check_optima(bare)
        if optima and (form := _find_form(bare)):
            check_exact_form(exact := replace(bare, exact=form), optima)
            return exact
    except Fault:
        pass  # a faulty list is reported by the check of the whole proof
    return bare


def _find_form(theorem: Theorem) -> dict[str, Any] | None:
    packings = []
    for entry in theorem.optima:
        refined = refine(entry["points"], 2 * DIGITS).certificate
        packings.append([tuple(map(Fraction, refined.points[i])) for i in fixed_numbers(entry)])
    m = Fraction(refined.m)
    values = [m, *(value for points in packings for point in points for value in point)]
    if not (field := _field_of(values)):
        return None
    theta, polynomial, quotients = field
    common = lcm(*(divisor for _, divisor in quotients.values()))
    sign = 1 if polynomial.derivative()(_rational(theta)) > 0 else -1

    def written(value: Fraction) -> list[int]:
        numerator, divisor = quotients[_key(value)]
        return _coefficients(numerator * (sign * common // divisor))

    below = int(theta * 10**ROOT_PLACES)
    return {
        "polynomial": _coefficients(polynomial),
        "root": [_decimal(below - 1), _decimal(below + 2)],
        "denominator": _coefficients(polynomial.derivative() * (sign * common)),
        "m": written(m),
        "packings": [[list(map(written, point)) for point in points] for points in packings],
    }


def _field_of(values: list[Fraction]) -> tuple[Fraction, fmpz_poly, dict[int, Quotient]] | None:
    """A number θ that generates all the values, its polynomial f, and each value in terms of it.

    The first value is tried as θ. A value that lies outside θ's field is added to θ.
    """
    theta = values[0]
    for _ in range(MOST_GENERATORS):
        if not (found := recognise(theta, DIGITS, DEFAULT_DEGREE)):
            break
        polynomial, quotients = fmpz_poly(list(reversed(found))), {}
        for key, value in {_key(value): value for value in values}.items():
            if not (quotient := _express(value, theta, polynomial)):
                theta += value
                break
            quotients[key] = quotient
        else:
            return theta, polynomial, quotients
    return None


def _express(value: Fraction, theta: Fraction, polynomial: fmpz_poly) -> Quotient | None:
    """The value in θ's field. Dividing by f′(θ) keeps the coefficients about as short as f's."""
    degree, x, scale = polynomial.degree(), _rational(theta), 10**DIGITS
    terms = [*(x**power for power in range(degree)), -_rational(value) * polynomial.derivative()(x)]
    lattice = [
        [*(int(k == place) for k in range(len(terms))), (term * scale).floor()]
        for place, term in enumerate(terms)
    ]
    *relation, _ = fmpz_mat(lattice).lll(delta=0.75).tolist()[0]
    miss = abs(sum(weight * term for weight, term in zip(relation, terms, strict=True)))
    is_confirmed = relation[-1] != 0 and miss * 10 ** (3 * DIGITS // 2) < 1
    return (fmpz_poly(relation[:-1]), int(relation[-1])) if is_confirmed else None


def _key(value: Fraction) -> int:
    """The same for coordinates that differ only in their last digits."""
    return round(value * 10**DIGITS)


def _rational(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def _coefficients(polynomial: fmpz_poly) -> list[int]:
    return list(map(int, polynomial.coeffs()))


def _decimal(units: int) -> str:
    whole, decimals = divmod(units, 10**ROOT_PLACES)
    return f"{whole}.{decimals:0{ROOT_PLACES}}"
