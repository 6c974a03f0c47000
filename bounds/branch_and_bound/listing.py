"""Listing the optimal packings that the trees meet, each with the proof of its local statement.

Nothing rests on the numbers found here: the checker confirms them in exact arithmetic.
"""

from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ...packing.proof.certificate import EXACT, Certificate
from ...packing.refinement.constraints import Constraints, Vector
from ...packing.refinement.digits import GUARD_DIGITS, RECORD_DIGITS
from ...packing.refinement.stress import find_witness
from ..checker import optima
from ..checker.regions import GRID
from ..checker.theorem import Fault, Theorem
from .tiles import LEAST_TARGET, limit_of, tiling

# Rounding a refined packing to its decimals costs its m less than this.
_ROUNDING = Decimal(1).scaleb(1 - RECORD_DIGITS - GUARD_DIGITS)
_WIDTH = Decimal(1).scaleb(-RECORD_DIGITS)
_TOTAL_FORCE = 10**18  # so that a force has all the digits of a float
LEAST_RADIUS = 40  # steps of the grid: where forces are weak, rounding keeps regions that wide


class Unlistable(Exception):
    """Why a packing can be neither refuted nor captured."""


def theorem_below(n: int, m: Decimal) -> Theorem:
    """That the packings as good as a refined one with this m are listed. None is listed yet."""
    lower = max(EXACT.subtract(m.quantize(_ROUNDING, ROUND_FLOOR, EXACT), _ROUNDING), LEAST_TARGET)
    return Theorem(n, EXACT.add(lower, _WIDTH), *tiling(limit_of(lower)), lower)


def place_in_list(theorem: Theorem, packing: Certificate) -> int | None:
    """The number of the listed packing whose fixed points this refined one has, in some image."""
    points = packing.array()
    for place, entry in enumerate(theorem.optima):
        for number in range(optima.IMAGES):
            fixed = np.array(optima.image(optima.fixed_points(entry), number), np.float64)
            if abs(fixed[:, None] - points).max(axis=2).min(axis=1).max() < 1 / GRID:
                return place
    return None


def with_optimum(theorem: Theorem, packing: Certificate) -> Theorem:
    """The theorem with one more listed packing. That is refined, and its m is below `upper`."""
    if packing.m < theorem.target:
        short = EXACT.subtract(theorem.target, packing.m)
        raise Unlistable(f"a packing falls short of the record by only {short:.1e}")
    try:
        longer = replace(theorem, optima=(*theorem.optima, entry_for(theorem, packing)))
        optima.check_optima(longer)
    except Fault as fault:
        raise Unlistable(f"the local proof of a packing fails: {fault}") from None
    return longer


def entry_for(theorem: Theorem, packing: Certificate) -> dict[str, Any]:
    """The packing as a certificate lists it, with the largest radius that its forces prove."""
    if not (witness := find_witness(packing, lambda: False)):
        raise Unlistable("no stress was found that holds a packing as good as the record")
    contacts, stress = witness.contacts, witness.stress / witness.stress.sum()
    stress[len(contacts.pairs) :] *= float(packing.m)  # a pair's row of J has that length
    forces = [max(1, round(force * _TOTAL_FORCE)) for force in stress]
    walls = {(axis, inwards < 0): name for name, (axis, inwards) in optima.WALLS.items()}
    ends = [
        *contacts.pairs.tolist(),
        *([i, walls[a, far]] for i, a, far in contacts.walls.tolist()),
    ]
    entry: dict[str, Any] = {
        "points": [[f"{x:f}", f"{y:f}"] for x, y in packing.points],
        "contacts": [[*pair, force] for pair, force in zip(ends, forces, strict=True)],
        "inverse": _left_inverse(packing.array(), contacts, np.array(forces, np.float64)),
    }
    widest = optima.constants_of(theorem, entry).widest_radius
    radius = min(widest, int(Fraction(theorem.target) * GRID / 3))
    if radius < LEAST_RADIUS:
        raise Unlistable(f"a packing's local proof reaches only {radius} steps of the grid")
    return entry | {"radius": radius}


def _left_inverse(points: Vector, contacts: Constraints, forces: Vector) -> list[list[int]]:
    """One that leans on the strong contacts, since each entry counts against its force."""
    jacobian = np.zeros((len(contacts), len(points), 2))
    for row, (i, j) in enumerate(contacts.pairs):
        jacobian[row, i], jacobian[row, j] = points[i] - points[j], points[j] - points[i]
    for row, (i, axis, far) in enumerate(contacts.walls, len(contacts.pairs)):
        jacobian[row, i, axis] = -1 if far else 1
    rows = jacobian[:, contacts.touched(len(points))].reshape(len(contacts), -1)
    weights = forces / forces.max()
    inverse = np.linalg.pinv(weights[:, None] * rows) * weights
    return [[round(value * optima.INVERSE_UNIT) for value in line] for line in inverse.tolist()]
