"""L-BFGS descent of soft circles (Liu and Nocedal), in two passes over its memory a step.

It minimises the enthalpy E - p·t, where the load p is `pressure` times n. The pressure is then
about the mean overlap, as a share of t. The state is in single or double precision, as the
overlaps need; gradients and the memory are always in single. The vectors hold the coordinates'
parts, and the part of t, the one other variable, is kept beside them in `Scalars`.
"""

from typing import Any, NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, new_record
from .simd import WIDTH, add_products, aligned, combine, largest, load, splat, splats, store, total
from .soft import GUARD, Soft, copy, energy, new_soft, new_state

MEMORY = 4  # steps remembered; a power of two
ROWS = 2 * MEMORY  # of the memory: the steps s, then the changes y of the gradient

FIRST_SCALE = 0.15  # of the gradient in a first step: about 1 over a jammed circle's stiffness
MOST_SCALE = 1e3  # where the energy is flat
LEAST_CURVATURE = 1e-4  # s·y over y·y; a pair with less would spoil the memory
LONGEST_STEP = 0.4  # diameters, so that no circle passes through another
ARMIJO = 1e-4  # share of the slope's promise that a step must keep
MOST_SHORTENINGS = 5  # of one step; after them, rounding hides any further gain
REVIEW = 16  # steps between looks at whether the descent can still reach its goal

Scalars = np.dtype(
    [
        ("steps", "i8"),  # evaluations of the energy so far
        ("t_step", "f8"),
        ("t_gradient", "f8"),
        ("t_memory", "f8", ROWS),
        ("dots", "f8", ROWS),  # each row of the memory times the gradient
        ("old_dots", "f8", ROWS),  # the same, one step ago
        ("sy", "f8", (MEMORY, MEMORY)),  # sᵢ·yⱼ, for i older than j
        ("yy", "f8", (MEMORY, MEMORY)),  # yᵢ·yⱼ
        ("rho", "f8", MEMORY),  # 1/sᵢ·yᵢ, or 0 for a forgotten pair
        ("alpha", "f8", MEMORY),  # of the two-loop recursion, by age
        ("beta", "f8", MEMORY),
    ]
)


class Descent(NamedTuple):
    """Scratch space for the descents of n circles."""

    soft: Soft
    trial: np.ndarray  # a state
    gradient: np.ndarray  # (2·half,)
    trial_gradient: np.ndarray
    step: np.ndarray
    memory: np.ndarray  # the ROWS vectors, interleaved WIDTH numbers at a time
    weights: np.ndarray  # (ROWS,) of the memory's vectors in the next step
    scalars: Any  # a record of `Scalars`


class Goal(NamedTuple):
    """What a descent minimises, and when it stops."""

    pressure: float
    grow: bool  # whether t is a variable
    tolerance: float  # stop at this root mean square force, in pressures
    most_steps: int
    to_beat: float = -np.inf  # give up once the score seems unable to reach this...
    optimism: float = 0.0  # ...even by this many times its latest progress


def new_descent(n: int, dtype: type = np.float64) -> Descent:
    soft = new_soft(n, dtype)
    size = 2 * soft.half
    return Descent(
        soft,
        trial=new_state(n, dtype),
        gradient=aligned(size, np.float32),
        trial_gradient=aligned(size, np.float32),
        step=aligned(size, np.float32),
        memory=aligned(size * ROWS, np.float32),
        weights=aligned(ROWS, np.float32),
        scalars=new_record(Scalars),
    )


@bare_inline
def _forget(known: Any) -> None:
    for i in range(MEMORY):
        known.rho[i] = known.dots[i] = known.dots[MEMORY + i] = 0.0
        for j in range(MEMORY):
            known.sy[i, j] = known.yy[i, j] = 0.0


@bare_inline
def _weigh(work: Descent, newest: int, scale: float) -> None:
    """The two-loop recursion, on dot products alone. A forgotten pair gets no weight."""
    known = work.scalars
    for age in range(MEMORY):
        i = (newest - age) & (MEMORY - 1)
        value = known.dots[i]
        for newer in range(age):
            value -= known.alpha[newer] * known.sy[i, (newest - newer) & (MEMORY - 1)]
        known.alpha[age] = value * known.rho[i]
    for age in range(MEMORY - 1, -1, -1):
        i = (newest - age) & (MEMORY - 1)
        value = known.dots[MEMORY + i]
        for other in range(MEMORY):
            value -= known.alpha[other] * known.yy[i, (newest - other) & (MEMORY - 1)]
        value *= scale
        for older in range(age + 1, MEMORY):
            value += known.beta[older] * known.sy[(newest - older) & (MEMORY - 1), i]
        known.beta[age] = known.alpha[age] - value * known.rho[i]
        work.weights[i] = -known.beta[age]
        work.weights[MEMORY + i] = scale * known.alpha[age]


@bare_inline
def _propose(
    work: Descent, state: np.ndarray, trial: np.ndarray, scale: float
) -> tuple[float, float]:
    """Make the step and the trial state. Gives the slope along it and its largest part."""
    known, weights = work.scalars, splats(work.weights, ROWS)
    downhill = splat(work.step, -scale)
    slope = longest = splat(work.step, 0.0)
    for at in range(0, len(work.step), WIDTH):
        gradient = load(work.gradient, at)
        step = combine(weights, work.memory, at * ROWS, gradient * downhill)
        store(work.step, at, step)
        store(trial, GUARD + at, load(state, GUARD + at) + step)
        slope += step * gradient
        longest = max(longest, step * step)
    t_step = -scale * known.t_gradient
    for row in range(ROWS):
        t_step += work.weights[row] * known.t_memory[row]
    known.t_step = t_step
    return total(slope) + t_step * known.t_gradient, max(np.sqrt(largest(longest)), abs(t_step))


@bare_inline
def _shorten(work: Descent, state: np.ndarray, trial: np.ndarray, factor: float) -> None:
    work.scalars.t_step *= factor
    for at in range(0, len(work.step), WIDTH):
        step = load(work.step, at) * factor
        store(work.step, at, step)
        store(trial, GUARD + at, load(state, GUARD + at) + step)


@bare_inline
def _remember(work: Descent, t_gradient: float, newest: int, scale: float) -> tuple[float, float]:
    """Take the step into the memory. Gives the next scale and the squared gradient."""
    known, memory = work.scalars, work.memory
    sy = yy = gg = zero = splat(memory, 0.0)
    sums = (zero, zero, zero, zero, zero, zero, zero, zero)  # one for each of the ROWS
    for at in range(0, len(work.step), WIDTH):
        gradient, step = load(work.trial_gradient, at), load(work.step, at)
        change = gradient - load(work.gradient, at)
        store(work.gradient, at, gradient)
        store(memory, at * ROWS + newest * WIDTH, step)
        store(memory, at * ROWS + (MEMORY + newest) * WIDTH, change)
        sums = add_products(sums, memory, at * ROWS, gradient)
        sy += step * change
        yy += change * change
        gg += gradient * gradient
    t_change, known.t_gradient = t_gradient - known.t_gradient, t_gradient
    known.t_memory[newest], known.t_memory[MEMORY + newest] = known.t_step, t_change
    for row, dot in enumerate(total(sums)):
        known.old_dots[row] = known.dots[row]
        known.dots[row] = dot + known.t_memory[row] * t_gradient
    for i in range(MEMORY):
        known.sy[i, newest] = known.dots[i] - known.old_dots[i]
        known.yy[i, newest] = known.dots[MEMORY + i] - known.old_dots[MEMORY + i]
        known.yy[newest, i] = known.yy[i, newest]
    curvature, length = total(sy) + known.t_step * t_change, total(yy) + t_change**2
    known.yy[newest, newest], force = length, total(gg) + t_gradient**2
    if curvature > LEAST_CURVATURE * length and length > 0:
        known.rho[newest] = 1 / curvature
        return curvature / length, force
    known.rho[newest] = 0.0  # flat or buckling: leave the pair out, and lengthen the next step
    return min(2 * scale, MOST_SCALE), force


@bare_kernel
def descend(work: Descent, state: np.ndarray, t: float, goal: Goal) -> tuple[float, float]:
    """Descend `state` in place, from the squared diameter t. Gives t and the score -enthalpy/p.

    The state has the shape that `soft.new_state` gives it.
    No hard packing in the basin has a t above the score of its bottom.
    """
    soft, known = work.soft, work.scalars
    p = goal.pressure * soft.n
    t_unit = 2 / np.sqrt(soft.n) if goal.grow else 0.0  # makes t as stiff as a coordinate
    enough = soft.n * (goal.tolerance * goal.pressure) ** 2
    here, trial = state, work.trial
    _forget(known)
    known.t_step = known.t_gradient = 0.0
    for at in range(0, len(work.step), WIDTH):
        store(work.step, at, splat(work.step, 0.0))
        store(work.gradient, at, splat(work.step, 0.0))
    copy(here, trial)
    score = reviewed = -np.inf
    scale, slope, newest, shortenings, steps, review = FIRST_SCALE, 0.0, 0, 0, 0, 0
    while steps < goal.most_steps:
        steps += 1
        trial_t = np.float64(state.dtype.type(t + t_unit * known.t_step))  # as the energy sees it
        value, push = energy(soft, trial, trial_t, work.trial_gradient)
        trial_score = trial_t - value / p
        loss = (score - trial_score) * p
        if not loss <= ARMIJO * slope:
            shortenings += 1
            if shortenings > MOST_SHORTENINGS:
                break
            factor = max(0.1, min(0.5, -slope / (2 * (loss - slope))))  # the parabola's bottom
            _shorten(work, here, trial, factor)
            slope *= factor
            continue
        here, trial, t, score, shortenings = trial, here, trial_t, trial_score, 0
        newest = (newest + 1) & (MEMORY - 1)
        scale, force = _remember(work, (push - p) * t_unit, newest, scale)
        if steps == 1:
            _forget(known)
            scale = FIRST_SCALE
        if force < enough:
            break
        if steps >= review:
            if score + goal.optimism * (score - reviewed) < goal.to_beat:
                break
            reviewed, review = score, steps + REVIEW
        while True:
            _weigh(work, newest, scale)
            slope, longest = _propose(work, here, trial, scale)
            if slope < 0 or scale == FIRST_SCALE:
                break
            _forget(known)
            scale = FIRST_SCALE
        if longest > LONGEST_STEP:
            _shorten(work, here, trial, LONGEST_STEP / longest)
            slope *= LONGEST_STEP / longest
    copy(here, state)
    known.steps += steps
    return t, score
