"""The rules of the exact form. A polynomial is the list of its coefficients, the constant first."""

from fractions import Fraction
from itertools import combinations, zip_longest
from typing import Any

from .form import Theorem, decimal, listing, require
from .listed import WALLS, Packing

Polynomial = list[int]

ETA = Fraction(1, 10**40)


def polynomial(value: Any, name: str, most_terms: int) -> Polynomial:
    terms = listing(value, name)
    fits = len(terms) <= most_terms and all(type(c) is int and abs(c) < 10**300 for c in terms)
    require(fits, f"{name} must be up to {most_terms} whole numbers below 10^300 in size")
    return terms


def minus(p: Polynomial, q: Polynomial, ratio: Fraction | int = 1) -> Polynomial:
    """p − ratio × q, times the ratio's denominator, which changes no sign."""
    pairs = zip_longest(p, q, fillvalue=0)
    return [a * ratio.denominator - b * ratio.numerator for a, b in pairs]


def negative(p: Polynomial) -> Polynomial:
    return [-c for c in p]


def squared(p: Polynomial) -> Polynomial:
    result = [0] * (2 * len(p))
    for i, a in enumerate(p):
        for j, b in enumerate(p):
            result[i + j] += a * b
    return result


class Theta:
    """A root of f from a to b."""

    def __init__(self, line: dict[str, Any]) -> None:
        self.f = f = list(polynomial(line.get("polynomial"), "polynomial", 65))
        while f and f[-1] == 0:
            f.pop()
        self.degree = len(f) - 1
        require(self.degree >= 1, "polynomial must have a degree of 1 or more")
        a, b = (decimal(end, "an end of root", 300) for end in listing(line.get("root"), "root", 2))
        at_a, at_b = (sum(c * end**k for k, c in enumerate(f)) for end in (a, b))
        require(a <= b and at_a * at_b <= 0, "the exact form breaks rule 1")
        # The powers of a and of b that any rule needs, all times one positive number.
        scale = (a.denominator * b.denominator) ** (2 * self.degree)
        self.powers = [(int(a**k * scale), int(b**k * scale)) for k in range(2 * self.degree)]

    def vanishes(self, p: Polynomial) -> bool:
        """Whether f divides p. Each round cancels the last term, and scales by that of f."""
        while len(p) > self.degree:
            shifted = [0] * (len(p) - len(self.f)) + self.f
            p = [c * self.f[-1] - s * p[-1] for c, s in zip(p, shifted, strict=True)][:-1]
        return not any(p)

    def is_positive(self, p: Polynomial) -> bool:
        return sum(c * self.powers[k][0 if c > 0 else 1] for k, c in enumerate(p)) > 0

    def holds(self, p: Polynomial) -> bool:
        return self.is_positive(p) or self.vanishes(p)

    def lies(self, p: Polynomial, D: Polynomial, least: Fraction, most: Fraction) -> bool:
        return self.holds(minus(p, D, least)) and self.holds(negative(minus(p, D, most)))


def check_exact_form(line: dict[str, Any], theorem: Theorem, packings: list[Packing]) -> None:
    theta = Theta(line)
    D, M = (polynomial(line.get(key), key, theta.degree) for key in ("denominator", "m"))
    is_between = theta.is_positive(D) and theta.lies(M, D, theorem.target, theorem.upper)
    require(is_between, "the exact form breaks rule 2")
    entries = listing(line.get("packings"), "packings", len(packings))
    for p, (entry, packing) in enumerate(zip(entries, packings, strict=True)):
        points = listing(entry, "an exact packing", len(packing.fixed))
        W = {
            i: [polynomial(v, "a coordinate", theta.degree) for v in listing(point, "a point", 2)]
            for i, point in zip(packing.fixed, points, strict=True)
        }
        check_exact_packing(f"exact packing {p}", theta, D, M, W, packing)


def check_exact_packing(
    name: str,
    theta: Theta,
    D: Polynomial,
    M: Polynomial,
    W: dict[int, list[Polynomial]],
    packing: Packing,
) -> None:
    def excess(i: int, j: int) -> Polynomial:
        across, up = (squared(minus(W[i][axis], W[j][axis])) for axis in (0, 1))
        return minus(across, minus(squared(M), up))

    for i, z in packing.fixed.items():
        for axis in (0, 1):
            least, most = max(Fraction(0), z[axis] - ETA), min(Fraction(1), z[axis] + ETA)
            require(theta.lies(W[i][axis], D, least, most), f"{name} breaks rule 3")
    for i, j in combinations(W, 2):
        require(theta.holds(excess(i, j)), f"{name} breaks rule 4")
    for i, j, _ in packing.contacts:
        if j in WALLS:
            axis, sign = WALLS[j]
            gap = W[i][axis] if sign == 1 else minus(D, W[i][axis])
        else:
            gap = excess(i, j)
        require(theta.vanishes(gap), f"{name} breaks rule 5")
    require(packing.error + 4 * packing.K * ETA <= Fraction(1, 2), f"{name} breaks rule 6")
