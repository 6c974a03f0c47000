"""A dense simplex method for the tree's small LPs, which cost less than a call to a library.

Nothing rests on its answers: the relaxation checks the duals in exact arithmetic.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...plumbing.jit import bare_inline, bare_kernel, kernel
from .regions import Integers

Floats = NDArray[np.float64]

_ZERO = 1e-9  # a smaller price or pivot is rounding
_MOST_STEPS = 10  # a variable; only cycling takes so many


class LinearProgram(NamedTuple):
    """An LP whose variables are x, then s, then each row's surplus over s."""

    tableau: Floats  # how the basic variables, and in the last line the goal, change with the free
    value: Floats
    low: Floats
    high: Floats
    free: Integers
    basic: Integers


@kernel
def widest_margin(rows: Floats, slack: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Maximise s, where slack + rows·x ≥ s and |x| ≤ reach. Gives x and the rows' duals.

    `rows` is (r, v), `slack` and the duals are (r,), and `reach` and x are (v,).
    It starts from x = 0, so a variable that no tight row needs stays in the middle of its box.
    """
    lp = _new_program(rows, slack, reach)
    duals = _maximise(lp, len(reach), 1.0)
    return lp.value[: len(reach)], duals


@kernel
def extremes(
    rows: Floats, slack: Floats, reach: Floats, k: int
) -> tuple[float, Floats, float, Floats]:
    """The least x[k] where slack + rows·x ≥ 0 and |x| ≤ reach, the greatest, and their duals.

    `rows` is (r, v), `slack` and the duals are (r,), and `reach` is (v,).
    """
    lp, s = _new_program(rows, slack, reach), len(reach)
    _maximise(lp, s, 1.0)
    lp.low[s] = min(0.0, lp.value[s])
    below = _maximise(lp, k, -1.0)
    least = lp.value[k]
    above = _maximise(lp, k, 1.0)
    return least, below, lp.value[k], above


@kernel
def _new_program(rows: Floats, slack: Floats, reach: Floats) -> LinearProgram:
    count, size = rows.shape
    tableau, variables = np.zeros((count + 1, size + 1)), np.zeros((3, size + 1 + count))
    value, low, high = variables[0], variables[1], variables[2]
    order = np.empty(len(value), np.int64)
    for j in range(len(order)):
        order[j] = j
        low[j], high[j] = (-reach[j], reach[j]) if j < size else (0.0, np.inf)
    for k in range(count):
        value[size] = low[size] = min(value[size], slack[k])
    for k in range(count):
        for j in range(size):
            tableau[k, j] = rows[k, j]
        tableau[k, size] = -1.0
        value[size + 1 + k] = slack[k] - value[size]
    return LinearProgram(tableau, value, low, high, order[: size + 1], order[size + 1 :])


@kernel
def _maximise(lp: LinearProgram, variable: int, sign: float) -> Floats:
    """Go on from the basis at hand to the greatest sign · variable. Gives the rows' duals."""
    tableau, count, size = lp.tableau, len(lp.basic), len(lp.free) - 1
    for j in range(size + 1):
        tableau[count, j] = sign * (lp.free[j] == variable)
    for k in range(count):
        if lp.basic[k] == variable:
            for j in range(size + 1):
                tableau[count, j] = sign * tableau[k, j]
    for _ in range(_MOST_STEPS * size if count else 0):
        if not _step(tableau, lp.value, lp.low, lp.high, lp.free, lp.basic):
            break
    duals = np.zeros(count)
    for j in range(size + 1):
        if lp.free[j] > size:
            duals[lp.free[j] - size - 1] = -tableau[count, j]
    return duals


@bare_kernel
def _step(
    tableau: Floats, value: Floats, low: Floats, high: Floats, free: Integers, basic: Integers
) -> bool:
    """Move the most gainful free variable until a bound is met. False if none gains."""
    column, best = -1, _ZERO
    for j in range(len(free)):
        price, v = tableau[-1, j], free[j]
        if abs(price) > best and (value[v] < high[v] if price > 0 else value[v] > low[v]):
            column, best = j, abs(price)
    if column < 0:
        return False
    entering, sign = free[column], 1.0 if tableau[-1, column] > 0 else -1.0
    row, stop = -1, high[entering] if sign > 0 else low[entering]
    step = abs(stop - value[entering])
    for k in range(len(basic)):
        rate = sign * tableau[k, column]
        if abs(rate) > _ZERO:
            limit = high[basic[k]] if rate > 0 else low[basic[k]]
            room = max(0.0, (limit - value[basic[k]]) / rate)
            if room < step:
                row, stop, step = k, limit, room
    for k in range(len(basic)):
        value[basic[k]] += sign * step * tableau[k, column]
    value[entering] += sign * step
    value[entering if row < 0 else basic[row]] = stop
    if row >= 0:
        _pivot(tableau, row, column)
        free[column], basic[row] = basic[row], entering
    return True


@bare_inline
def _pivot(tableau: Floats, row: int, column: int) -> None:
    line = tableau[row]
    scale, line[column] = -1.0 / line[column], -1.0
    for j in range(len(line)):
        line[j] *= scale
    for k in range(len(tableau)):
        other = tableau[k]
        factor = other[column]
        if k != row and factor != 0.0:
            other[column] = 0.0
            for j in range(len(line)):
                other[j] += factor * line[j]
