"""The m of a rigid packing to thousands of digits, from the equations of its contacts.

The central path needs no such assumption, but factors a matrix and squares every gap at each
step. Here one inverse in double precision serves all steps, and the exact residuals are updated by
short products. Only the search for a polynomial uses this, and nothing here is proved.
"""

import math
from fractions import Fraction

import numpy as np

from ..refinement.constraints import squared_lengths, to_floats, to_integers
from .gaps import Gaps

_LARGEST = 200  # circles; the inverse is dense
_STEP_BITS = 34  # gained by each step
_WORST_CONDITION = 2**16  # with which a step in doubles still gains those
_LEFT_BITS = 14  # by which a residual may exceed the threshold before the equations conflict


def rigid_m(gaps: Gaps, digits: int) -> Fraction | None:
    """The m at which all the contacts are exact, or None unless they clearly determine one."""
    contacts = gaps.contacts
    if len(gaps.points) > _LARGEST or not len(contacts.pairs):
        return None
    points, m, side = gaps.points.copy(), gaps.m, gaps.side
    free = np.repeat(contacts.touched(len(points))[:, None], 2, axis=1)
    circle, axis, far = contacts.walls.T
    points[circle, axis], free[circle, axis] = far.astype(object) * side, False
    offsets = contacts.offsets(points)

    rows, jacobian = np.arange(len(offsets)), np.zeros((len(offsets), len(points), 2))
    for end, sign in zip(contacts.pairs.T, (1, -1), strict=True):
        jacobian[rows, end] = sign * (offsets / m).astype(np.float64)
    matrix = np.column_stack([jacobian[:, free], -np.ones(len(rows))])
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    if len(rows) < matrix.shape[1] or singular[0] > _WORST_CONDITION * singular[-1]:
        return None
    inverse = (right.T / singular) @ left.T

    residuals, motion = squared_lengths(offsets) - m * m, np.zeros(points.shape)
    slack = math.ceil(math.log2(gaps.threshold))  # bits by which the contacts are still open
    while side.bit_length() - slack < digits * math.log2(10) + 2 * _STEP_BITS:
        scale = m.bit_length()
        widths = to_floats(residuals >> scale, -slack) / (m / 2 ** (scale - 1))
        if np.abs(widths).max() > 2**_LEFT_BITS:
            return None
        step = -inverse @ widths
        motion[free] = step[:-1]
        moved = contacts.offsets(to_integers(motion, slack + _STEP_BITS))
        growth = to_integers(step[-1:], slack + _STEP_BITS)[0]
        offsets, m, side = offsets << _STEP_BITS, m << _STEP_BITS, side << _STEP_BITS
        change = ((2 * offsets + moved) * moved).sum(axis=1) - (2 * m + growth) * growth
        residuals = (residuals << 2 * _STEP_BITS) + change
        offsets, m = offsets + moved, m + growth
    return Fraction(m, side)
