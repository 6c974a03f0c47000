"""The polish: sequential linear programming to a local optimum in double precision.

Maximise t with every squared distance at least t, inside a trust box around each point. The
squared distances are convex, so a step that their linearisation allows is truly feasible. Each
LP gets one predictor-corrector step of Mehrotra's interior-point method before it is linearised
anew, on the normal equations. That leaves rattlers clear of their neighbours, too.
"""

from typing import Any, NamedTuple

import numpy as np

from ..budget import Budget
from ..problem import Points
from . import banded, dissection
from .geometry import in_rows, least_distance, near_pairs, nominal_side
from .jit import bare_kernel, kernel, new_record
from .simd import WIDTH

MOST_ROUNDS = 60  # of trust boxes
GAP = 2e-15  # in t, at which a round has converged
TO_BOUNDARY = 0.995  # share of the longest feasible step that is taken
OPTIMISM = 10  # times the gap that t may still gain, as the problem is not convex
LEAST_CENTRING = 1e-3  # share of the gap that a step aims to leave
STIFFENING = 1e-14  # of the diagonal, so that rounding leaves the equations definite
SOLVED = 1e-13  # a smaller gap, and force on the trust boxes, end the polish
LEAST_ROOM, ROOM_CUT = 1e-9, 1e-3  # in t; a round that fails leaves the next this share of room
RESORT_FORCE = 1e-3  # on the trust boxes; beyond it, the circles are leaving their rows
LEAST_WORK = 5.0  # a polish may always take this, or as much as its whole job
STEPS_WORK = 0.02  # counted work between two looks at the clock
SPARSE_N = 700  # beyond it, nested dissection is faster than the band

# Counted work of a step: for each variable, product in the band, and entry of the sparse factor.
VARIABLE_WORK, BAND_WORK, PANEL_WORK = 1.3e-7, 5e-11, 4e-9


class Round(NamedTuple):
    """The limits of one round."""

    trust: float  # half the side of a trust box, in diameters
    steps: int


# In a large packing whole grains drift, and lines buckle one by one unless the round starts anew.
# Its boxes are the widest that keep a lattice's second neighbours out of the program.
SMALL, LARGE = Round(0.05, 70), Round(0.12, 45)

_NO_DISSECTION = dissection.new_dissection(np.zeros((1, 2)), np.zeros((0, 2), np.int32))

Status = np.dtype([("t", "f8"), ("gap", "f8")])  # the squared diameter, and the duality gap


class Program(NamedTuple):
    """One round. Constraints come in the order pairs, lower bounds, upper bounds."""

    z: np.ndarray  # (2n,) x₀, y₀, x₁, … in diameters
    status: Any  # a record of `Status`
    pairs: np.ndarray  # (pairs, 2) where in z the x of each of the two is
    slack: np.ndarray  # (constraints,)
    dual: np.ndarray
    weight: np.ndarray  # dual over slack
    target: np.ndarray  # the aim for slack·dual, over slack
    slack_step: np.ndarray
    dual_step: np.ndarray
    diagonal: np.ndarray  # (n, 3) the normal equations' block for each circle: xx, xy and yy
    coupling: np.ndarray  # (pairs, 3) and for each pair
    is_sparse: bool  # which of these two factors them
    band: banded.Banded
    sparse: dissection.Dissection
    border: np.ndarray  # (2n + WIDTH,) the normal equations' column for t
    solved_border: np.ndarray
    step: np.ndarray


@kernel
def _slacks(z: np.ndarray, side: float, pairs: np.ndarray, t: float, trust: float) -> np.ndarray:
    slack = np.empty(len(pairs) + 2 * len(z))
    for k in range(len(pairs)):
        i, j = pairs[k, 0], pairs[k, 1]
        slack[k] = (z[i] - z[j]) ** 2 + (z[i + 1] - z[j + 1]) ** 2 - t
    for i in range(len(z)):
        slack[len(pairs) + i] = min(z[i], trust)
        slack[len(pairs) + len(z) + i] = min(side - z[i], trust)
    return slack


@bare_kernel
def _solve(lp: Program, vector: np.ndarray) -> None:
    if lp.is_sparse:
        dissection.solve(lp.sparse, vector)
    else:
        banded.solve(lp.band, vector)


@bare_kernel
def _assemble(lp: Program) -> float:
    """Make and factor the normal equations. Gives the Schur complement for t."""
    z, diagonal, border = lp.z, lp.diagonal, lp.border
    size, count = len(z), len(lp.pairs)
    for k in range(len(lp.slack)):
        lp.weight[k] = lp.dual[k] / lp.slack[k]
    for i in range(size):
        diagonal[i >> 1, 2 * (i & 1)] = lp.weight[count + i] + lp.weight[count + size + i]
        diagonal[i >> 1, 1] = border[i] = 0.0
    corner = 0.0
    for k in range(count):
        i, j, weight = lp.pairs[k, 0], lp.pairs[k, 1], lp.weight[k]
        dx, dy = 2 * (z[i] - z[j]), 2 * (z[i + 1] - z[j + 1])
        for part, value in enumerate((weight * dx * dx, weight * dx * dy, weight * dy * dy)):
            diagonal[i >> 1, part] += value
            diagonal[j >> 1, part] += value
            lp.coupling[k, part] = -value
        border[i] += weight * dx
        border[i + 1] += weight * dy
        border[j] -= weight * dx
        border[j + 1] -= weight * dy
        corner += weight
    for i in range(size):
        diagonal[i >> 1, 2 * (i & 1)] *= 1 + STIFFENING
        lp.solved_border[i] = border[i]
    if lp.is_sparse:
        dissection.factor(lp.sparse, diagonal, lp.coupling)
    else:
        banded.fill(lp.band, diagonal, lp.pairs, lp.coupling)
        banded.factor(lp.band)
    _solve(lp, lp.solved_border)
    for i in range(size):
        corner -= border[i] * lp.solved_border[i]
    return corner


@bare_kernel
def _direct(lp: Program, corner: float, aimed: bool) -> tuple[float, float, float]:
    """Newton's step toward `target`, or toward zero. Gives t's, and the primal and dual reach."""
    z, step, target = lp.z, lp.step, lp.target
    size, count = len(z), len(lp.pairs)
    t_step = 1.0
    for i in range(size):
        step[i] = target[count + i] - target[count + size + i]
    if aimed:
        for k in range(count):
            i, j = lp.pairs[k, 0], lp.pairs[k, 1]
            for axis in range(2):
                push = 2 * target[k] * (z[i + axis] - z[j + axis])
                step[i + axis] += push
                step[j + axis] -= push
            t_step -= target[k]
        _solve(lp, step)
        for i in range(size):
            t_step += lp.border[i] * step[i]
    t_step /= corner
    for i in range(size):
        step[i] += t_step * lp.solved_border[i]
        lp.slack_step[count + i], lp.slack_step[count + size + i] = step[i], -step[i]
    for k in range(count):
        i, j = lp.pairs[k, 0], lp.pairs[k, 1]
        along = (z[i] - z[j]) * (step[i] - step[j])
        along += (z[i + 1] - z[j + 1]) * (step[i + 1] - step[j + 1])
        lp.slack_step[k] = 2 * along - t_step
    primal = dual = TO_BOUNDARY
    for k in range(len(target)):
        lp.dual_step[k] = target[k] - lp.dual[k] - lp.weight[k] * lp.slack_step[k]
        if -lp.slack_step[k] > primal * lp.slack[k]:
            primal = -lp.slack_step[k] / lp.slack[k]
        if -lp.dual_step[k] > dual * lp.dual[k]:
            dual = -lp.dual_step[k] / lp.dual[k]
    return t_step, TO_BOUNDARY / primal, TO_BOUNDARY / dual


@bare_kernel
def _advance(lp: Program, most_steps: int, to_beat: float) -> int:
    """Take steps until the round has converged or cannot reach `to_beat`. Gives their number."""
    slack, dual, step = lp.slack, lp.dual, lp.step
    for taken in range(most_steps):
        gap = lp.status.gap
        if gap < GAP or (taken > 2 and lp.status.t + OPTIMISM * gap < to_beat):
            return taken
        corner = _assemble(lp)
        if not corner > 0:
            return taken
        for k in range(len(slack)):
            lp.target[k] = 0.0
        _, primal_reach, dual_reach = _direct(lp, corner, False)
        predicted = 0.0
        for k in range(len(slack)):
            new_slack = slack[k] + primal_reach * lp.slack_step[k]
            predicted += new_slack * (dual[k] + dual_reach * lp.dual_step[k])
        aim = min(1.0, max(LEAST_CENTRING, (predicted / gap) ** 2)) * gap / len(slack)
        second_order = primal_reach * dual_reach
        for k in range(len(slack)):
            lp.target[k] = (aim - second_order * lp.slack_step[k] * lp.dual_step[k]) / slack[k]
        t_step, primal_reach, dual_reach = _direct(lp, corner, True)
        if not abs(t_step) < np.inf:
            return taken
        for i in range(len(lp.z)):
            lp.z[i] += primal_reach * step[i]
        for k in range(len(lp.pairs)):
            i, j = lp.pairs[k, 0], lp.pairs[k, 1]
            bend = (step[i] - step[j]) ** 2 + (step[i + 1] - step[j + 1]) ** 2
            slack[k] += primal_reach**2 * bend
        gap = 0.0
        for k in range(len(slack)):
            slack[k] += primal_reach * lp.slack_step[k]
            dual[k] += dual_reach * lp.dual_step[k]
            gap += slack[k] * dual[k]
        lp.status.t += primal_reach * t_step
        lp.status.gap = gap
    return most_steps


def _program(points: Points, side: float, room: float, trust: float) -> Program:
    """The round around `points`, which first gives up `room` in t to start from the interior."""
    inset = room / 4
    points = points * (1 - 2 * inset / side) + inset / side
    diameter = least_distance(points) * side
    # No pair can close, nor the closest open, by more than two half diagonals of a box.
    pairs = 2 * near_pairs(points, (diameter + 4 * 2**0.5 * trust) / side)
    z = (points * side).ravel()
    t = diameter**2 - room
    slack = _slacks(z, side, pairs, t, trust)
    dual = 1 / slack
    dual /= dual[: len(pairs)].sum()
    status, is_sparse = new_record(Status), len(points) > SPARSE_N
    status.t, status.gap = t, slack @ dual
    per_constraint = {
        name: np.zeros(len(slack)) for name in ("weight", "target", "slack_step", "dual_step")
    }
    per_variable = {name: np.zeros(len(z) + WIDTH) for name in ("border", "solved_border", "step")}
    return Program(
        z,
        status,
        pairs,
        slack,
        dual,
        diagonal=np.zeros((len(points), 3)),
        coupling=np.zeros((len(pairs), 3)),
        is_sparse=is_sparse,
        band=banded.new_banded(*((2, pairs[:0]) if is_sparse else (len(z), pairs))),
        sparse=dissection.new_dissection(points, pairs // 2) if is_sparse else _NO_DISSECTION,
        **per_constraint,
        **per_variable,
    )


def _step_work(lp: Program) -> float:
    if lp.is_sparse:
        return VARIABLE_WORK * len(lp.z) + PANEL_WORK * len(lp.sparse.panels)
    return VARIABLE_WORK * len(lp.z) + BAND_WORK * float(lp.band.depth @ lp.band.depth)


def polish(
    points: Points, budget: Budget | None = None, to_beat: float = 0.0, room: float = 1e-3
) -> Points:
    """The local optimum near `points`, and never worse than they are.

    Gives up early if m cannot reach `to_beat`. `room` is roughly how far t is from its optimum,
    as a share of it: with less, the polish keeps closer to the given contacts.
    """
    budget = budget or Budget(np.inf)
    side = nominal_side(len(points))
    best = in_rows(np.clip(points, 0, 1))
    m = least_distance(best)
    trust, most_steps = LARGE if len(points) > SPARSE_N else SMALL
    allowed = budget.spent + max(budget.work, LEAST_WORK)
    for _ in range(MOST_ROUNDS):
        if budget.should_stop() or budget.spent > allowed:
            break
        lp = _program(best, side, room, trust)
        step_work = _step_work(lp)
        batch, steps = max(1, min(most_steps, int(STEPS_WORK / step_work))), 0
        while steps < most_steps and not budget.should_stop():
            taken = _advance(lp, batch, (to_beat * side) ** 2)
            steps += taken
            if taken < batch:
                break
        budget.spend(1e-4 + (steps + 2) * step_work)
        moved = np.clip(lp.z.reshape(-1, 2) / side, 0, 1)
        gain = least_distance(moved) - m
        # A force on a trust box, not on a wall, means that the optimum lies beyond the box.
        forces = lp.dual[len(lp.pairs) :].reshape(2, -1).sum(axis=0)
        boxed = forces[np.abs(moved - best).ravel() * side > 0.99 * trust].sum()
        if gain > 0:
            best, m = moved, m + gain
        if lp.status.t + OPTIMISM * lp.status.gap + boxed < (to_beat * side) ** 2:
            break
        if not gain > 0:
            if room < 10 * LEAST_ROOM:
                break
            room *= ROOM_CUT  # the interior led to a worse optimum nearby
            continue
        if max(lp.status.gap, boxed) < SOLVED:
            break
        room = min(room, max(LEAST_ROOM, gain * side / 10))
        if boxed > RESORT_FORCE:
            best = in_rows(best)
    return best
