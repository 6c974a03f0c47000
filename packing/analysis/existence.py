"""A proof that next to a stored packing lies a true one in which every contact is exact.

`identities` gives equations f(x) = 0 whose solutions have all the contacts exact. Let x₀ be the
stored values, J the Jacobian there, and R any matrix, in practice a right inverse of J in floats.
In the maximum norm, |f(x₀ + d) - f(x₀) - J d| <= 3|d|², and J changes by at most 6|d|. Put
r = 2|R||f(x₀)|. If |I - J R| + 6|R| r <= 1/2, then y - f(x₀ + R y) maps the box |y| <= 2|f(x₀)|
into itself and contracts it, so f has a zero within r of x₀. This is Krawczyk's test.

f is evaluated exactly. R and J R are floats, whose rounding is bounded a priori, and the final
inequalities are in fractions.
"""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

import numpy as np
from scipy import linalg, sparse

from ..refinement.constraints import Vector
from .gaps import Gaps
from .identities import ONE, Directions, Equations, Form, M

MAX_UNKNOWNS = 3_000  # R is dense: this many take about 300 MB and three seconds

# Twice the unit roundoff. A sum of k rounded products is within k of these of the true one, as a
# share of the sum of the products' sizes, in any order of summing.
ROUNDOFF = Fraction(1, 2**52)


@dataclass(frozen=True)
class Existence:
    """The outcome of the proof: a radius, or the reason why there is none."""

    radius: Decimal | None = None  # the true packing is this near, in m and in every coordinate
    reason: str | None = None

    @property
    def proved(self) -> bool:
        return self.radius is not None


def prove_existence(gaps: Gaps) -> Existence:
    """Prove that there is a packing nearby in which exactly the contacts of `gaps` are closed."""
    contacts, side = gaps.contacts, gaps.side
    if not len(contacts.pairs):
        return Existence(reason="no two circles touch")
    tolerance = gaps.threshold // 100  # well under any gap that is no contact, and over rounding
    directions = Directions.of(contacts.offsets(gaps.points), side, tolerance)
    if 2 * len(directions.vectors) > MAX_UNKNOWNS:
        return Existence(reason=f"the contacts have over {MAX_UNKNOWNS // 2:,} directions")
    equations = Equations(gaps.points, gaps.m, side, contacts, directions, tolerance)
    unknowns = len(equations.values) - 1
    if unknowns > MAX_UNKNOWNS:
        return Existence(reason=f"the contact equations have over {MAX_UNKNOWNS:,} unknowns")
    if len(equations.linear) + len(equations.circular) > unknowns:
        return Existence(reason="no known identity closes the spare contacts, so some may be gaps")
    shift = _distance_to_a_zero(equations)
    if shift is None:
        return Existence(reason="the contact equations are too ill-conditioned")

    # Each contact on the way to a circle moves by √2·shift at most, from a copy of its direction.
    radius = shift + equations.depth * (2 * shift + Fraction(directions.mismatch, side))
    if radius * side >= gaps.threshold:
        return Existence(reason="the exact solution is not proved to lie within the threshold")
    # A distance changes by at most 2√2·radius, and m by radius. One unit is the gaps' rounding.
    if 4 * radius * side >= min(gaps.least_open, gaps.m):
        return Existence(reason="the other gaps are not proved to stay open")
    return Existence(Context(2, ROUND_CEILING).divide(radius.numerator, radius.denominator))


def _distance_to_a_zero(equations: Equations) -> Fraction | None:
    """A distance from the stored values within which the equations have a solution."""
    jacobian = _jacobian(equations)
    inverse = _right_inverse(jacobian)
    if inverse is None:
        return None
    error = (len(inverse) + 8) * ROUNDOFF  # J's own entries are within three roundoffs

    def norm(matrix: Vector | sparse.csr_array) -> Fraction:
        return Fraction(float(abs(matrix).sum(axis=1).max())) * (1 + error)

    inverse_norm = norm(inverse)
    defect = jacobian @ inverse
    defect[np.diag_indices(len(defect))] -= 1
    rounding = error * (inverse_norm + 1) * (norm(jacobian) + 1)  # each 1 covers underflow
    radius = 2 * inverse_norm * _residual(equations)
    return radius if norm(defect) + rounding + 6 * inverse_norm * radius <= Fraction(1, 2) else None


def _jacobian(equations: Equations) -> sparse.csr_array:
    """The linear equations first, each over its greatest coefficient. No column is for x[ONE]."""
    x, side = equations.values, equations.values[ONE]
    rows = [_coefficients(form) for form in equations.linear]
    rows += [
        {k: 2 * x[k] / side, k + 1: 2 * x[k + 1] / side, M: -2 * x[M] / side}
        for k in equations.circular
    ]
    entries = [(i, k - 1, c) for i, row in enumerate(rows) for k, c in row.items() if k != ONE]
    i, j, values = zip(*entries, strict=True) if entries else ((), (), ())
    return sparse.csr_array((values, (i, j)), shape=(len(rows), len(x) - 1))


def _coefficients(form: Form) -> dict[int, float]:
    """Each within three roundoffs, since opposite signs are never added."""
    largest = max(map(abs, form.values()))
    row = {}
    for k in {k for k, _ in form}:
        p, q = form.get((k, 0), 0), form.get((k, 1), 0)
        size = abs(p) + abs(q) * math.sqrt(3)
        if p * q < 0:
            size = (p * p - 3 * q * q) / size
        row[k] = (size if (p or q) > 0 else -size) / largest
    return row


def _residual(equations: Equations) -> Fraction:
    """An upper bound on |f(x₀)|, and above zero."""
    x, side = equations.values, equations.values[ONE]
    bounds = [Fraction(1, side)]
    for form in equations.linear:
        p, q = (sum(c * x[k] for (k, part), c in form.items() if part == which) for which in (0, 1))
        root = math.isqrt(3 * q * q)  # less than one under |q|·√3
        value = abs(p + root if q > 0 else p - root) + 1
        bounds.append(Fraction(value, side * max(map(abs, form.values()))))
    squares = (abs(x[k] ** 2 + x[k + 1] ** 2 - x[M] ** 2) for k in equations.circular)
    return max(*bounds, Fraction(max(squares), side * side))


def _right_inverse(jacobian: sparse.csr_array) -> Vector | None:
    """An approximate one. Elimination chooses the unknowns to solve for, and the others stay."""
    count, size = jacobian.shape
    factors, swaps, singular = linalg.lapack.dgetrf(jacobian.T.toarray(order="F"), overwrite_a=1)
    if singular:
        return None
    order = np.arange(size)
    for row, other in enumerate(swaps):
        order[row], order[other] = order[other], order[row]
    square, _ = linalg.lapack.dgetri(factors[:count], np.arange(count), 64 * count, overwrite_lu=1)
    if not (np.abs(square) < 1 / float(ROUNDOFF)).all():
        return None
    inverse = np.zeros((size, count))
    inverse[order[:count]] = square.T
    return inverse
