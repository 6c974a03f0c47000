"""A polynomial and its root, as people write them."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import lcm, prod, sqrt

from flint import fmpq_poly, fmpz, fmpz_poly

Polynomial = tuple[int, ...]  # coefficients from the highest power down
Radicals = dict[int, Fraction]  # the factor of √k for each square-free k, so that 1 has the rest


def closed_form(polynomial: Sequence[int], near: Decimal, latex: bool = False) -> str | None:
    """The irreducible polynomial's root near this value, if it is a sum of square roots.

    Such as `(20 - √10)/75`. Roots within roots, and degrees over 4, are not sought.
    """
    if (squares := _squares(polynomial)) is None:
        return None
    mean = Fraction(-polynomial[1], polynomial[0] * (len(polynomial) - 1))
    roots = [_root(square) for square in squares if square]

    def miss(terms: Radicals) -> float:
        return abs(sum(factor * sqrt(k) for k, factor in terms.items()) - float(near))

    signs = product((1, -1), repeat=len(roots))
    sums = ({1: mean} | {k: s * f for s, (k, f) in zip(each, roots, strict=True)} for each in signs)
    return _written(min(sums, key=miss), latex)


def radius_polynomial(polynomial: Sequence[int]) -> Polynomial:
    """That of the radius r, given that of m = 2r / (1 - 2r)."""
    above, below, degree = fmpz_poly([0, 2]), fmpz_poly([1, -2]), len(polynomial) - 1
    total = sum(c * above ** (degree - k) * below**k for k, c in enumerate(polynomial))
    return tuple(int(c) for c in reversed(fmpz_poly(total).coeffs()))


def _squares(polynomial: Sequence[int]) -> list[Fraction] | None:
    """Rational numbers such that each root is the roots' mean, plus or minus their square roots."""
    if len(polynomial) == 2:
        return []
    if len(polynomial) == 3:
        a, b, c = polynomial
        return [Fraction(b * b - 4 * a * c, 4 * a * a)]
    if len(polynomial) != 5:
        return None
    monic = fmpq_poly(list(polynomial[::-1])) / polynomial[0]
    r, q, p, _, _ = monic(fmpq_poly([-monic[3] / 4, 1])).coeffs()
    resolvent = fmpq_poly([-q * q, 4 * (p * p - 4 * r), 32 * p, 64])  # Euler's
    squares = [Fraction(int(root.p), int(root.q)) for root, _ in resolvent.roots()]
    return squares if len(squares) == 3 and min(squares) >= 0 else None


def _root(square: Fraction) -> tuple[int, Fraction]:
    """A square-free k, and the factor of √k that gives the square root."""
    powers = [(int(p), int(k)) for p, k in fmpz(square.numerator * square.denominator).factor()]
    outside = prod(p ** (k // 2) for p, k in powers)
    return prod(p for p, k in powers if k % 2), Fraction(outside, square.denominator)


def _written(terms: Radicals, latex: bool) -> str:
    divisor = lcm(*(factor.denominator for factor in terms.values()))
    whole = [(int(terms[k] * divisor), k) for k in sorted(terms) if terms[k]]
    first = next(term for term in whole if term[0] > 0)
    whole.sort(key=lambda term: term != first)  # so that no minus sign leads
    root = r"\sqrt{{{}}}" if latex else "√{}"
    text = _sum([(factor, root.format(k) * (k > 1)) for factor, k in whole])
    if divisor == 1:
        return text
    if latex and len(whole) > 1:
        return rf"\frac{{1}}{{{divisor}}}({text})"
    if latex:
        return rf"\frac{{{text}}}{{{divisor}}}"
    return f"({text})/{divisor}" if len(whole) > 1 else f"{text}/{divisor}"


def spell(polynomial: Sequence[int]) -> str:
    """As people write it: `1125m^2 - 600m + 78`."""
    powers = [{0: "", 1: "m"}.get(k, f"m^{k}") for k in reversed(range(len(polynomial)))]
    return _sum(list(zip(polynomial, powers, strict=True)))


def _sum(terms: list[tuple[int, str]]) -> str:
    """Each term is a factor and a symbol, which is empty for a plain number."""
    text = "".join(
        f" {'-' if factor < 0 else '+'} "
        + (symbol if abs(factor) == 1 and symbol else f"{abs(factor)}{symbol}")
        for factor, symbol in terms
        if factor
    )
    return text.removeprefix(" + ")
