"""One step of a primal-dual interior-point method (Mehrotra's predictor and corrector).

Each constraint has a positive gap and a positive stress. On the central path the stresses are in
equilibrium and gap * stress is the same everywhere. As that product goes to zero, the gaps of the
contacts that carry load close, and all others stay open.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .constraints import Vector
from .framework import Framework

# A step in double precision can be trusted to shrink the gaps by this factor, and no more.
_LEAST_SHRINK = 1e-10
# A step stops at least this share short of a boundary while the path still bends.
_MARGIN = 0.02
# Each corrector costs a solve with the same factors. At n = 2,000 three save a fifth of the steps.
_CORRECTORS = 3
_FEW_CONSTRAINTS = 1_000  # with fewer, a solve costs as much as the factors, and none is tried
_LONG_ENOUGH = 0.9  # of a full step
_STRETCH = 1.5  # a corrector aims at a step this many times as long
_EXTRA = 0.2  # of a full step, which it adds to that
_LEAST_LENGTHENING = 1.02  # in the product of the two lengths, for a corrector to be kept
_SPREAD = 10  # gap * stress within this factor of the aim is left alone


class _Direction(NamedTuple):
    """A full Newton step, and the shares of it that keep the gaps and the stresses positive."""

    motion: Vector
    growth: float
    opening: Vector
    balanced: Vector
    length: float
    dual_length: float


@dataclass(frozen=True)
class Step:
    """A move of the points, and the gaps and stresses that it leads to."""

    motion: Vector  # in the framework's unknowns
    growth: float  # of the distance that the constraints demand
    opening: Vector  # of each gap, to first order
    stress: Vector  # afterwards
    balanced: Vector  # a stress in equilibrium, though perhaps not positive


def grow(
    frame: Framework,
    gaps: Vector,
    stress: Vector,
    demand: Vector,
    damping: float,
    fit: Callable[[Vector], Vector] | None = None,
) -> Step:
    """Towards the greatest growth, of which each constraint takes the share `demand`.

    `fit` is the framework's solver at these gaps and stresses, if the caller has it already.
    """
    weights = stress / gaps
    if not fit:
        frame.weigh(weights)
        fit = frame.fitter(damping)
    yielding = fit(demand)
    misfit = demand - frame.opening(yielding)
    load = weights * demand
    stiffness = float((weights * misfit) @ misfit + damping * (yielding @ yielding))

    # Predict: how far would a step that aims straight at the optimum get?
    opening = -misfit / stiffness
    change = -weights * opening - stress
    opening *= _room(gaps, opening)
    change *= _room(stress, change)
    product = float(gaps @ stress)
    ahead = float((gaps + opening) @ (stress + change))
    shrink = min(max(ahead / product, _LEAST_SHRINK), 1.0)
    blur = 10 * float((frame.rounding(yielding / stiffness) / gaps).max())

    # Correct: aim at a point of the central path that is about as far.
    centre = max(shrink**2, _LEAST_SHRINK, min(blur, 0.1)) * product / len(gaps)
    aim = centre - opening * change
    share = 1 - min(shrink, _MARGIN)

    def towards(aim: Vector) -> _Direction:
        """Newton's direction to where each gap * stress is as aimed."""
        wanted = aim / stress
        centring = fit(wanted)
        opened = frame.opening(centring)
        growth = (1 - float(load @ (wanted - opened))) / stiffness
        opening, motion = opened - growth * misfit, centring + growth * yielding
        balanced = weights * (wanted - opening)
        length = _room(gaps, opening - frame.rounding(motion), share)
        dual_length = _room(stress, balanced - stress, share)
        return _Direction(motion, growth, opening, balanced, length, dual_length)

    # A few gaps or stresses usually cut the step short. Aim those back at the path (Gondzio).
    best = towards(aim)
    for _ in range(_CORRECTORS if len(gaps) > _FEW_CONSTRAINTS else 0):
        if min(best.length, best.dual_length) > _LONG_ENOUGH:
            break
        length, dual_length = (
            min(1.0, _STRETCH * x + _EXTRA) for x in (best.length, best.dual_length)
        )
        products = (gaps + length * best.opening) * (
            stress + dual_length * (best.balanced - stress)
        )
        low, high = centre / _SPREAD, centre * _SPREAD
        aim = aim + np.maximum(np.clip(products, low, high) - products, -high)
        corrected = towards(aim)
        if (
            corrected.length * corrected.dual_length
            < _LEAST_LENGTHENING * best.length * best.dual_length
        ):
            break
        best = corrected

    motion, growth, opening, balanced, length, dual_length = best
    return Step(
        length * motion,
        length * growth,
        length * opening,
        (1 - dual_length) * stress + dual_length * balanced,
        balanced,
    )


def centre(frame: Framework, gaps: Vector, stress: Vector, damping: float) -> Step:
    """Towards the greatest product of the gaps, without growth."""
    weights = stress / gaps
    frame.weigh(weights)
    motion = frame.fitter(damping)(1 / stress)
    opening = frame.opening(motion)
    balanced = 1 / gaps - weights * opening
    length = _room(gaps, opening - frame.rounding(motion), 0.9)
    positive = np.maximum(balanced, stress / 100)
    return Step(length * motion, 0.0, length * opening, positive, balanced)


def _room(values: Vector, change: Vector, share: float = 1.0) -> float:
    """The longest step, up to 1, that takes at most this share off any value."""
    return share / max(share, -float((change / values).min()))
