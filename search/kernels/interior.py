"""The steps of the polish: a primal-dual interior-point method on the normal equations.

Maximise t with every squared distance at least t. Each step is one of Mehrotra's
predictor-corrector steps on the linearised constraints, which are then linearised anew. The squared
distances are convex, so that only adds to their slack. The start may have overlaps: each step
removes its share of them, as in an infeasible interior-point method. Lengths are in diameters.
"""

from typing import Any, NamedTuple

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import bare_inline, bare_kernel, new_record
from . import banded, dissection
from .geometry import near_pairs
from .simd import WIDTH

SPARSE_N = 700  # beyond it, nested dissection is faster than the band

# Pairs and walls within this of touching are constraints. That keeps the diagonals of square cells
# out. Neighbours mostly move together, so the lists serve until a circle has moved about as far.
SKIN = 0.35
MOST_MOVED = 0.25
LONGEST_STEP = 0.15

TO_BOUNDARY = 0.995  # share of the longest feasible step that is taken
LEAST_CENTRING = 1e-3  # share of the gap that a step aims to leave
STIFFENING = 1e-14  # of the diagonal, so that rounding leaves the equations definite
DAMPING = 2000.0  # on the diagonal, in mean slack·dual, so that rattlers keep to short steps

# An overlap starts with this share of its depth as slack, and with the force of a smaller gap.
OVERLAP_SLACK = 0.3
OVERLAP_GAP = 0.2

Status = np.dtype(
    [
        ("t", "f8"),  # the squared diameter
        ("gap", "f8"),  # the duality gap
        ("bound", "f8"),  # on t, if the constraints were linear
        ("overlap", "f8"),  # the most that a slack is above the true one
        ("moved", "f8"),  # the most that a coordinate has changed
        ("steps", "i8"),
    ]
)


class Program(NamedTuple):
    """The constraints near one packing: first the pairs, then the walls."""

    z: np.ndarray  # (2n,) x₀, y₀, x₁, …
    anchor: np.ndarray  # z at the start
    status: Any  # a record of `Status`
    pairs: np.ndarray  # (pairs, 2) where in z the x of each of the two is
    walls: np.ndarray  # (walls,) where in z a coordinate near a wall is
    inward: np.ndarray  # (walls,) 1 or -1
    dx: np.ndarray  # (pairs,) the gradient of the squared distance
    dy: np.ndarray
    slack: np.ndarray  # (constraints,)
    residual: np.ndarray  # the true slack less `slack`
    dual: np.ndarray
    inverse: np.ndarray  # of the slack
    target: np.ndarray  # the aim for slack·dual
    slack_step: np.ndarray
    dual_step: np.ndarray
    diagonal: np.ndarray  # (n, 3) the normal equations' block for each circle: xx, xy and yy
    coupling: np.ndarray  # (pairs, 3) and for each pair
    is_sparse: bool  # which of these two factors them
    band: banded.Banded
    sparse: dissection.Dissection
    border: np.ndarray  # (2n + padding,) the normal equations' column for t
    solved_border: np.ndarray
    step: np.ndarray


class Limits(NamedTuple):
    """When `advance` stops."""

    steps: int  # in all
    gap: float  # converged, with the overlap
    to_beat: float  # give up once t seems unable to reach this...
    optimism: float  # ...even by this many gaps, as the problem is not convex


_NO_BAND = banded.new_banded(2, np.zeros((0, 2), np.int32))
_NO_DISSECTION = dissection.new_dissection(np.zeros((1, 2)), np.zeros((0, 2), np.int32))


def new_program(points: Points, side: float, t: float, room: float) -> Program:
    """The program about `points` in a square of this side. It starts `room` below t."""
    z, is_sparse = (points * side).ravel(), len(points) > SPARSE_N
    pairs = 2 * near_pairs(points, (max(t, 1.0) ** 0.5 + SKIN) / side)
    lower, upper = np.flatnonzero(z < 2 * SKIN), np.flatnonzero(z > side - 2 * SKIN)
    walls = np.concatenate([lower, upper])
    inward = np.ones(len(walls))
    inward[len(lower) :] = -1
    dx, dy = np.empty((2, len(pairs)))
    slack, residual, dual, inverse, target, *steps = np.empty((7, len(pairs) + len(walls)))
    border, solved_border, step = np.zeros((3, len(z) + banded.PANEL + WIDTH))
    lp = Program(
        *(z, z.copy(), new_record(Status), pairs, walls, inward, dx, dy),
        *(slack, residual, dual, inverse, target, steps[0], steps[1]),
        diagonal=np.empty((len(points), 3)),
        coupling=np.empty((len(pairs), 3)),
        is_sparse=is_sparse,
        band=_NO_BAND if is_sparse else banded.new_banded(len(z), pairs),
        sparse=dissection.new_dissection(points, pairs // 2) if is_sparse else _NO_DISSECTION,
        border=border,
        solved_border=solved_border,
        step=step,
    )
    _begin(lp, side, t - room, room)
    return lp


@bare_inline
def _ends(lp: Program, k: int) -> tuple[np.uint64, np.uint64, np.uint64, np.uint64]:
    """Where in z the x and y of pair k's two circles are."""
    i, j, one = np.uint64(lp.pairs[k, 0]), np.uint64(lp.pairs[k, 1]), np.uint64(1)
    return i, i + one, j, j + one


@bare_kernel
def _begin(lp: Program, side: float, t: float, room: float) -> None:
    """Give every constraint a slack of at least `room`, and the same slack·dual."""
    z, count, status = lp.z, len(lp.pairs), lp.status
    forces = 0.0
    for k in range(len(lp.slack)):
        if k < count:
            ix, iy, jx, jy = _ends(lp, k)
            lp.dx[k], lp.dy[k] = 2 * (z[ix] - z[jx]), 2 * (z[iy] - z[jy])
            true = (z[ix] - z[jx]) ** 2 + (z[iy] - z[jy]) ** 2 - t
        else:
            coordinate = z[lp.walls[k - count]]
            true = coordinate if lp.inward[k - count] > 0 else side - coordinate
        slack = lp.slack[k] = max(true, room, -OVERLAP_SLACK * true)
        lp.residual[k], status.overlap = true - slack, max(status.overlap, slack - true)
        lp.dual[k] = 1 / (slack if true > 0 else room + OVERLAP_GAP * slack)
        forces += lp.dual[k] * (k < count)
    for k in range(len(lp.slack)):
        lp.dual[k] /= forces
        status.gap += lp.slack[k] * lp.dual[k]
    status.t, status.bound = t, np.inf


@bare_kernel
def _solve(lp: Program, vector: np.ndarray) -> None:
    if lp.is_sparse:
        dissection.solve(lp.sparse, vector)
    else:
        banded.solve(lp.band, vector)


@bare_kernel
def assemble(lp: Program) -> float:
    """Make and factor the normal equations. Gives the Schur complement for t."""
    diagonal, border, size, count = lp.diagonal, lp.border, len(lp.z), len(lp.pairs)
    for k in range(len(lp.slack)):
        lp.inverse[k] = 1 / lp.slack[k]
    damping = DAMPING * lp.status.gap / len(lp.slack)
    for i in range(len(diagonal)):
        diagonal[i, 0], diagonal[i, 1], diagonal[i, 2] = damping, 0.0, damping
        border[2 * i] = border[2 * i + 1] = 0.0
    for k, i in enumerate(lp.walls):
        diagonal[i >> 1, 2 * (i & 1)] += lp.dual[count + k] * lp.inverse[count + k]
    corner = 0.0
    for k in range(count):
        (ix, iy, jx, jy), dx, dy = _ends(lp, k), lp.dx[k], lp.dy[k]
        weight = lp.dual[k] * lp.inverse[k]
        for part, value in enumerate((weight * dx * dx, weight * dx * dy, weight * dy * dy)):
            diagonal[ix >> np.uint64(1), part] += value
            diagonal[jx >> np.uint64(1), part] += value
            lp.coupling[k, part] = -value
        border[ix] += weight * dx
        border[iy] += weight * dy
        border[jx] -= weight * dx
        border[jy] -= weight * dy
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


@bare_inline
def _push(lp: Program) -> float:
    """Solve for the step at a fixed t. Gives the force that this leaves on t."""
    step, forces, count = lp.step, lp.dual_step, len(lp.pairs)
    for k in range(len(forces)):
        forces[k] = (lp.target[k] - lp.dual[k] * lp.residual[k]) * lp.inverse[k]
    for k, i in enumerate(lp.walls):
        step[i] += lp.inward[k] * forces[count + k]
    on_t = 0.0
    for k in range(count):
        ix, iy, jx, jy = _ends(lp, k)
        x, y = forces[k] * lp.dx[k], forces[k] * lp.dy[k]
        step[ix] += x
        step[iy] += y
        step[jx] -= x
        step[jy] -= y
        on_t -= forces[k]
    _solve(lp, step)
    for i in range(len(lp.z)):
        on_t += lp.border[i] * step[i]
    return on_t


@bare_kernel
def _direct(lp: Program, corner: float, is_pushed: bool) -> tuple[float, float, float]:
    """Newton's step toward `target`. Gives t's, and the primal and dual reach.

    Without a target or an overlap nothing is pushed, and that saves a solve.
    """
    step, size, count = lp.step, len(lp.z), len(lp.pairs)
    for i in range(size):
        step[i] = 0.0
    t_step = (1 + (_push(lp) if is_pushed else 0.0)) / corner
    for i in range(size):
        step[i] += t_step * lp.solved_border[i]
    for k, i in enumerate(lp.walls):
        lp.slack_step[count + k] = lp.inward[k] * step[i] + lp.residual[count + k]
    for k in range(count):
        ix, iy, jx, jy = _ends(lp, k)
        along = lp.dx[k] * (step[ix] - step[jx]) + lp.dy[k] * (step[iy] - step[jy])
        lp.slack_step[k] = along - t_step + lp.residual[k]
    for k in range(len(lp.slack)):
        new_dual = (lp.target[k] - lp.dual[k] * lp.slack_step[k]) * lp.inverse[k]
        lp.dual_step[k] = new_dual - lp.dual[k]
    primal = dual = TO_BOUNDARY
    for k in range(len(lp.slack)):
        if -lp.slack_step[k] > primal * lp.slack[k]:
            primal = -lp.slack_step[k] * lp.inverse[k]
        if -lp.dual_step[k] > dual * lp.dual[k]:
            dual = -lp.dual_step[k] / lp.dual[k]
    return t_step, min(1.0, TO_BOUNDARY / primal), min(1.0, TO_BOUNDARY / dual)


@bare_inline
def _take(lp: Program, t_step: float, primal_reach: float, dual_reach: float) -> None:
    """Take this much of the step, and linearise anew."""
    z, slack, dual, status = lp.z, lp.slack, lp.dual, lp.status
    longest = moved = 0.0
    for i in range(len(z)):
        longest = max(longest, abs(lp.step[i]))
    primal_reach = min(primal_reach, LONGEST_STEP / longest)
    for i in range(len(z)):
        z[i] += primal_reach * lp.step[i]
        moved = max(moved, abs(z[i] - lp.anchor[i]))
    for k in range(len(lp.pairs)):
        ix, iy, jx, jy = _ends(lp, k)
        dx, dy = 2 * (z[ix] - z[jx]), 2 * (z[iy] - z[jy])
        slack[k] += ((dx - lp.dx[k]) ** 2 + (dy - lp.dy[k]) ** 2) / 4
        lp.dx[k], lp.dy[k] = dx, dy
    gap = owed = 0.0
    for k in range(len(slack)):
        slack[k] += primal_reach * lp.slack_step[k]
        dual[k] += dual_reach * lp.dual_step[k]
        lp.residual[k] *= 1 - primal_reach
        gap += slack[k] * dual[k]
        owed += lp.residual[k] * dual[k]
    status.t += primal_reach * t_step
    status.gap, status.bound, status.moved = gap, status.t + gap + owed, moved
    status.overlap *= 1 - primal_reach


@bare_kernel
def advance(lp: Program, limits: Limits) -> bool:
    """Take steps. False if it has taken all that it may, and more of them could help."""
    slack, dual, status = lp.slack, lp.dual, lp.status
    while status.steps < limits.steps:
        gap = status.gap
        if gap + status.overlap < limits.gap or status.moved > MOST_MOVED:
            return True
        if status.steps > 2 and status.bound + limits.optimism * gap < limits.to_beat:
            return True
        status.steps += 1
        corner = assemble(lp)
        if not corner > 0:
            return True
        for k in range(len(slack)):
            lp.target[k] = 0.0
        _, primal_reach, dual_reach = _direct(lp, corner, status.overlap > 0)
        predicted = 0.0
        for k in range(len(slack)):
            new_slack = slack[k] + primal_reach * lp.slack_step[k]
            predicted += new_slack * (dual[k] + dual_reach * lp.dual_step[k])
        aim = min(1.0, max(LEAST_CENTRING, (predicted / gap) ** 2)) * gap / len(slack)
        second_order = primal_reach * dual_reach
        for k in range(len(slack)):
            lp.target[k] = aim - second_order * lp.slack_step[k] * lp.dual_step[k]
        t_step, primal_reach, dual_reach = _direct(lp, corner, True)
        if not abs(t_step) < np.inf:
            return True
        _take(lp, t_step, primal_reach, dual_reach)
    return False
