"""Nurmela and Östergård's energy minimisation (Szabó and Specht, §4.1).

The energy is Σ (λ/d²)ᵖ over the pairs, for a doubling exponent p. A coordinate is (1 + sin θ)/2,
so the angles θ are free. Each p gets steepest descent, then Newton's method, both with
Goldstein-Armijo backtracking. λ is always the least d², so no term exceeds 1 and none overflows;
energies under different λ are compared by their logarithms.

The paper leaves the rest open. The points start in distinct cells of a grid of about 2n cells, and
Newton's equations are solved by conjugate gradients, which stop at negative curvature.
"""

import math
from typing import NamedTuple

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import bare_kernel, kernel
from ..budget import Budget
from ..kernels.geometry import least_distance, near_pairs, nominal_side

FIRST_EXPONENT = (3.0, 50.0)  # drawn evenly in its logarithm
LAST_EXPONENT = 1e6
DESCENT_STEPS = 5  # at one exponent, at most
NEWTON_STEPS = 40
SETTLED = 1e-4  # a smaller fall in the energy's logarithm ends an exponent
FIRST_FALL = 1.4  # in that logarithm, as the slope promises it for a first steepest step
ARMIJO = 1e-4  # share of the slope's promise that a step must keep
MOST_HALVINGS = 30
MOST_CONJUGATE = 150  # conjugate gradient steps for one Newton direction

NEGLIGIBLE = 25.0  # a term below exp(-NEGLIGIBLE) counts as 0
FARTHEST = 3.0  # spacings; so does that of a pair farther apart
MOST_MOVE = 0.2  # spacings, of one coordinate in one step

PAIR_WORK = 2.5e-9  # of one pair in one product with the Hessian


class Field(NamedTuple):
    """The energy's derivatives by the angles, over the energy itself."""

    gradient: np.ndarray  # (n, 2)
    pairs: np.ndarray  # (pairs, 2) those whose term counts
    stiffness: np.ndarray  # (pairs, 3) xx, xy and yy of a term's Hessian by the pair's offset
    slopes: np.ndarray  # (n, 2) of the coordinates by their angles
    bends: np.ndarray  # (n, 2) what the sine's curvature adds to the Hessian's diagonal


def attempt(n: int, rng: np.random.Generator, budget: Budget) -> Points:
    angles = np.arcsin(2 * _spread(n, rng) - 1)
    spacing = 1 / nominal_side(n)
    exponent = math.exp(rng.uniform(*np.log(FIRST_EXPONENT)))
    while exponent < 2 * LAST_EXPONENT:
        for newton, steps in ((False, DESCENT_STEPS), (True, NEWTON_STEPS)):
            for _ in range(steps):
                if budget.should_stop():
                    return positions(angles)
                fall, visits = step(angles, exponent, spacing, newton)
                budget.spend(1e-6 + visits * PAIR_WORK)
                if fall < SETTLED:
                    break
        exponent *= 2
    return positions(angles)


def _spread(n: int, rng: np.random.Generator) -> Points:
    """Random points in distinct cells of a grid: one very close pair would be all the energy."""
    side = math.isqrt(2 * n) + 1
    cells = np.column_stack(np.divmod(rng.choice(side * side, n, replace=False), side))
    return (cells + rng.uniform(0.2, 0.8, (n, 2))) / side


@kernel
def positions(angles: np.ndarray) -> Points:
    points = np.empty_like(angles)
    for i in range(len(angles)):
        for axis in range(2):
            points[i, axis] = (1 + math.sin(angles[i, axis])) / 2
    return points


@bare_kernel
def _square(points: Points, i: int, j: int) -> float:
    return (points[i, 0] - points[j, 0]) ** 2 + (points[i, 1] - points[j, 1]) ** 2


@bare_kernel
def log_energy(points: Points, pairs: np.ndarray, exponent: float) -> float:
    """The logarithm of Σ d⁻²ᵖ over the pairs."""
    least = 2.0
    for k in range(len(pairs)):
        least = min(least, _square(points, pairs[k, 0], pairs[k, 1]))
    cutoff = least * math.exp(NEGLIGIBLE / exponent)
    total = 0.0
    for k in range(len(pairs)):
        square = _square(points, pairs[k, 0], pairs[k, 1])
        if square <= cutoff:
            total += (least / square) ** exponent
    return math.log(total) - exponent * math.log(least)


@kernel
def field(angles: np.ndarray, pairs: np.ndarray, exponent: float, level: float) -> Field:
    """The derivatives at `angles`, where the energy's logarithm is `level`."""
    points, n = positions(angles), len(angles)
    gradient, slopes, bends = np.zeros((n, 2)), np.empty((n, 2)), np.empty((n, 2))
    counted, stiffness = np.empty_like(pairs), np.empty((len(pairs), 3))
    cutoff = math.exp((NEGLIGIBLE - level) / exponent)
    count = 0
    for k in range(len(pairs)):
        i, j = pairs[k, 0], pairs[k, 1]
        dx, dy = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1]
        square = dx * dx + dy * dy
        if square > cutoff:
            continue
        push = 2 * exponent * math.exp(-exponent * math.log(square) - level) / square
        gradient[i, 0] -= push * dx
        gradient[i, 1] -= push * dy
        gradient[j, 0] += push * dx
        gradient[j, 1] += push * dy
        along = 2 * (exponent + 1) * push / square
        counted[count, 0], counted[count, 1] = i, j
        stiffness[count, 0] = along * dx * dx - push
        stiffness[count, 1] = along * dx * dy
        stiffness[count, 2] = along * dy * dy - push
        count += 1
    for i in range(n):
        for axis in range(2):
            slopes[i, axis] = math.cos(angles[i, axis]) / 2
            bends[i, axis] = gradient[i, axis] * (0.5 - points[i, axis])
            gradient[i, axis] *= slopes[i, axis]
    return Field(gradient, counted[:count], stiffness[:count], slopes, bends)


@bare_kernel
def times_hessian(at: Field, vector: np.ndarray, product: np.ndarray) -> None:
    slopes = at.slopes
    for i in range(len(vector)):
        for axis in range(2):
            product[i, axis] = at.bends[i, axis] * vector[i, axis]
    for k in range(len(at.pairs)):
        i, j = at.pairs[k, 0], at.pairs[k, 1]
        dx = slopes[i, 0] * vector[i, 0] - slopes[j, 0] * vector[j, 0]
        dy = slopes[i, 1] * vector[i, 1] - slopes[j, 1] * vector[j, 1]
        for axis in range(2):
            force = at.stiffness[k, axis] * dx + at.stiffness[k, axis + 1] * dy
            product[i, axis] += slopes[i, axis] * force
            product[j, axis] -= slopes[j, axis] * force


@bare_kernel
def _dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i, 0] * other[i, 0] + one[i, 1] * other[i, 1]
    return total


@bare_kernel
def _combine(out: np.ndarray, a: float, one: np.ndarray, b: float, other: np.ndarray) -> None:
    for i in range(len(out)):
        for axis in range(2):
            out[i, axis] = a * one[i, axis] + b * other[i, axis]


@kernel
def _newton(at: Field, direction: np.ndarray) -> int:
    """Solve for Newton's direction by conjugate gradients, as far as the curvature is positive.

    Leaves `direction` as it is if there is none at the start. Gives the products taken.
    """
    residual, search, product = at.gradient.copy(), at.gradient.copy(), at.gradient.copy()
    error = first_error = _dot(residual, residual)
    for products in range(1, MOST_CONJUGATE):
        times_hessian(at, search, product)
        curvature = _dot(search, product)
        if not curvature > 0:
            return products
        _combine(direction, 1.0 if products > 1 else 0.0, direction, -error / curvature, search)
        _combine(residual, 1.0, residual, -error / curvature, product)
        last_error, error = error, _dot(residual, residual)
        if error < 1e-3 * first_error:
            return products
        _combine(search, 1.0, residual, error / last_error, search)
    return MOST_CONJUGATE


@kernel
def step(angles: np.ndarray, exponent: float, spacing: float, newton: bool) -> tuple[float, int]:
    """One step downhill. Gives the fall in the energy's logarithm, and a count of the work."""
    points = positions(angles)
    reach = least_distance(points) * math.exp(NEGLIGIBLE / (2 * exponent))
    pairs = near_pairs(points, min(reach + 3 * MOST_MOVE * spacing, FARTHEST * spacing))
    level = log_energy(points, pairs, exponent)
    at = field(angles, pairs, exponent, level)
    direction, trial = at.gradient.copy(), angles.copy()
    _combine(
        direction, -FIRST_FALL / (_dot(direction, direction) + 1e-300), direction, 0.0, direction
    )
    visits = 30 * len(pairs) + 30 * len(angles)
    if newton:
        visits += _newton(at, direction) * (len(at.pairs) + len(angles))
    length = 1.0
    for i in range(len(angles)):
        for axis in range(2):
            length = min(length, 2 * MOST_MOVE * spacing / abs(direction[i, axis]))
    slope = _dot(at.gradient, direction)
    for _ in range(MOST_HALVINGS):
        _combine(trial, 1.0, angles, length, direction)
        fall = level - log_energy(positions(trial), pairs, exponent)
        visits += 8 * len(pairs) + 10 * len(angles)
        if fall >= -ARMIJO * length * slope:
            _combine(angles, 1.0, trial, 0.0, trial)
            return fall, visits
        length /= 2
    return 0.0, visits
