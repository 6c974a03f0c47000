"""A proof that a true local maximum of m lies next to a stored packing.

A *witness* is a packing z of least distance at least μ, some of its contacts, and a stress λ > 0
on them. The circles of those contacts are the *backbone*. Give a pair the gap (|p - q|² - μ²) / 2μ
and a wall its distance. Let J be the Jacobian of these E gaps, s the widest of them, and σ a lower
bound on J's least singular value. Move the backbone by d, to any packing whose m is at least μ.

1. No gap is then negative, so each entry of J d is at least -ε, where ε = s + 4|d|∞² / μ.
2. The entries of J d + ε are not negative, so their sum is at most λ·(J d + ε) / min λ. Hence
   σ|d|₂ <= |J d|₂ <= (|Jᵀλ|₂ |d|₂ + ε Σλ) / min λ + ε E.
3. If |Jᵀλ|₂ <= σ min λ / 2, this gives |d|∞ <= K ε, where K = 2 (Σλ / min λ + E) / σ.
4. If also 16 K² s < μ, that rules out every |d|∞ from 2 K s to μ / 8K.

Among the packings whose backbone is within μ / 8K of z's, one has the greatest m, by compactness.
By step 4 it is within 2 K s, so it is a local maximum. It stays one when the other circles are put
where they are stored, if they have room there. Nothing is assumed about which of them are rattlers.

Everything is exact but σ, which comes from a Cholesky factorisation with its rounding bounded a
priori. The witness may come from anywhere: a wrong one can only make the proof fail.
"""

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..refinement.constraints import Constraints, Grid, Mask, squared_lengths
from ..refinement.digits import RECORD_DIGITS
from ..refinement.framework import MAX_BAND_ENTRIES
from ..refinement.stress import Witness
from .existence import ROUNDOFF
from .gaps import ALL_NEAR, Gaps

NEARNESS = Fraction(1, 10**RECORD_DIGITS)  # of the maximum to the packing, in m and coordinates
_SHIFT_RATIO = 32  # between the lower bounds on σ² that are tried


@dataclass(frozen=True)
class LocalOptimum:
    """The outcome of the proof: a radius, or the reason why there is none."""

    radius: Decimal | None = None  # nothing better has all its coordinates this near the stored
    reason: str | None = None

    @property
    def proved(self) -> bool:
        return self.radius is not None


def prove_local_optimum(stored: Gaps, witness: Witness) -> LocalOptimum:
    """Prove that a local maximum lies within NEARNESS of the stored packing."""
    grid, contacts, stress = witness.grid, witness.contacts, witness.stress
    if not len(contacts.pairs) or stress.min() <= 0:
        return LocalOptimum(reason="no stress was found that loads every contact")
    backbone, side = contacts.touched(len(grid)), 1 << grid.bits
    offsets = grid.coordinates[backbone] * stored.side - stored.points[backbone] * side
    moved = Fraction(abs(offsets).max(), side * stored.side)
    if moved >= NEARNESS / 8:
        return LocalOptimum(reason="the packing is not within 1e-40 of a jammed one")
    least = _least_distance(grid, backbone, stored)
    squares = squared_lengths(contacts.offsets(grid.coordinates))
    if least <= 0 or squares.min() < least**2:
        return LocalOptimum(reason="the jammed packing is not valid")
    mu = Fraction(least, side)
    walls = contacts.wall_gaps(grid.coordinates, side).max(initial=0)
    s = max(Fraction(squares.max() - least**2, 2 * least), walls, 1) / Fraction(side)
    if s >= NEARNESS:
        return LocalOptimum(reason="the stress loads a gap that is open")

    sigma = _least_singular_value(grid, contacts, least)
    if not sigma:
        return LocalOptimum(reason="the loaded contacts are not proved rigid to first order")
    imbalance = Fraction(squared_lengths(contacts.forces(grid, stress, least)).sum(), least**2)
    if imbalance > (sigma * stress.min() / 2) ** 2:
        return LocalOptimum(reason="no stress was found that is balanced closely enough")
    k = 2 * (Fraction(stress.sum(), stress.min()) + len(contacts)) / sigma
    near, far = moved + 2 * k * s, mu / (8 * k)
    # Measured from the stored packing or from the maximum, the radius stays within `far` of z.
    radius = far - near
    if 16 * k * k * s >= mu or radius <= near:
        return LocalOptimum(reason="some contacts carry too little load for the digits stored")

    # The maximum's m is at least μ, and at most the length of one of its contacts.
    m = Fraction(stored.m, stored.side)
    low, high = mu, mu + s + 3 * (near - moved)
    if max(near, m - low, high - m) > NEARNESS:
        return LocalOptimum(reason="the packing is not within 1e-40 of a jammed one")
    if _room(stored, backbone) < high - m + 2 * near:
        return LocalOptimum(reason="a circle that carries no load has too little room")
    return LocalOptimum(Context(2, ROUND_FLOOR).divide(radius.numerator, radius.denominator))


def _least_distance(grid: Grid, backbone: Mask, stored: Gaps) -> int:
    """Within the backbone, rounded down. It is 0 if a circle lies outside the square.

    A pair that is not `near` in the stored packing has a gap of over ALL_NEAR, so it is not the
    closest where another's is under NEARNESS.
    """
    inside = grid.coordinates[backbone]
    pairs = stored.near[backbone[stored.near.ends].sum(axis=1) == 2]
    if inside.min() < 0 or inside.max() > 1 << grid.bits or not len(pairs.pairs):
        return 0
    least = math.isqrt(squared_lengths(pairs.offsets(grid.coordinates)).min())
    gap = Fraction(least, 1 << grid.bits) - Fraction(stored.m, stored.side)
    return least if gap < NEARNESS else 0


def _room(stored: Gaps, backbone: Mask) -> Fraction:
    """A lower bound on the stored gaps of the pairs that are not wholly in the backbone."""
    pairs = stored.near.pairs
    widths = stored.widths[: len(pairs)][~backbone[pairs].all(axis=1)]
    return min(ALL_NEAR, Fraction(widths.min(initial=stored.side), stored.side))


def _least_singular_value(grid: Grid, contacts: Constraints, mu: int) -> Fraction:
    """A lower bound, or 0.

    If the Cholesky factorisation of JᵀJ - c·I runs to its end in floats, that matrix is a
    rounding error away from a positive definite one. With b entries to a column of the band and
    t terms to an entry of JᵀJ, no entry of the error exceeds b + t + 8 roundoffs of the greatest
    diagonal entry, by the Cauchy-Schwarz inequality. A row of the error has under 2b entries.
    """
    jacobian = contacts.jacobian(grid, mu)
    gram = sparse.tril(jacobian.T @ jacobian).tocoo()
    # Products that cancel are not stored, so the width of the band is taken from J's own rows.
    reach = sparse.tril(abs(jacobian).sign().T @ abs(jacobian).sign()).tocoo()
    width, size = int((reach.row - reach.col).max(initial=0)) + 1, jacobian.shape[1]
    if width * size > MAX_BAND_ENTRIES:
        return Fraction(0)
    terms, largest = int(reach.data.max()), Fraction(max(gram.diagonal().max(), 1.0))
    error = 2 * width * (width + terms + 8) * ROUNDOFF * largest
    shift = 1 / _SHIFT_RATIO
    while shift > 2 * error:
        band = np.zeros((width, size), order="F")
        band[gram.row - gram.col, gram.col] = gram.data
        band[0] -= shift
        factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        if not failed and np.isfinite(factor).all():
            return Fraction(math.isqrt(math.floor((Fraction(shift) - error) * 4**64)), 2**64)
        shift /= _SHIFT_RATIO
    return Fraction(0)
