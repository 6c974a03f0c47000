"""Basin hopping (Wales and Doye) over soft circles, at one pressure."""

import math
from typing import NamedTuple

import numpy as np

from ...packing.problem import Points
from ...plumbing.jit import bare_kernel
from ..budget import Budget
from .drift import Cells, new_cells
from .geometry import in_rows
from .holes import Holes, find_holes, fit, new_holes
from .lbfgs import Descent, Goal, descend, new_descent
from .moves import Circles, Moves, perturb
from .rng import new_rng, uniform
from .soft import centres, coordinates, copy, new_state, own_energies
from .windows import WINDOW, Sweep, new_window, sweep

# Tolerances of a descent. Converging every move fully costs more than it tells.
ROUGH = 0.04
CONVERGED = 4e-3
SINGLE_FORCE = 1e-5  # the least tolerance times pressure that single precision can reach
OPTIMISM = 14.0  # times its latest progress that a move's descent is trusted to make yet

# Differences of score, in pressures.
GROWTH_GAIN = 0.1  # what a packing may still make up once t is let free
HARD_GAIN = 0.2  # what it may make up for each unit of hardness
NEW_BASIN = 1e-2  # a smaller gain is only further convergence

MOST_STEPS = 3000  # of one descent
FIRST_STEPS = 50  # at a fixed diameter, so that a start's overlaps do not collapse it
BATCH_WORK = 0.05  # counted work between two looks at the clock

# Counted work, as a fixed part and a part for each circle: about the CPU-seconds on AVX-512.
STEP_WORK = (1.5e-7, 2.4e-9)
START_WORK = (6e-5, 3e-7)
CALL_WORK = 1e-5
LOOK_WORK = 4e-8  # of a look for holes, for each circle
FILL_STEPS = 30  # of a descent in a window, that cost as much as filling it


class Workspace(NamedTuple):
    """The packing that is being improved, and the scratch space for that."""

    state: np.ndarray
    trial: np.ndarray
    double: Descent
    single: Descent
    single_state: np.ndarray
    cells: Cells
    holes: Holes
    rng: np.ndarray


class Batch(NamedTuple):
    """What one call of `_hop` is to do."""

    pressure: float
    moves: Moves
    patience: int  # stop after this many failed moves in a row
    most_steps: int
    hardness: float = 0.0  # packings are judged by their score at 0, and by their jammed t at 1
    temperature: float = 0.0  # the mean loss that a move may bring, in pressures
    promising: float = np.inf  # stop in a new basin whose jammed t is above this
    same: float = 0.0  # a basin is new if its score differs by more, in pressures


@bare_kernel
def _relax(work: Workspace, state: np.ndarray, t: float, goal: Goal) -> tuple[float, float]:
    """`descend`, in single precision where that resolves the forces asked for."""
    if goal.tolerance * goal.pressure < SINGLE_FORCE:
        return descend(work.double, state, t, goal)
    copy(state, work.single_state)
    end = descend(work.single, work.single_state, t, goal)
    copy(work.single_state, state)
    return end


@bare_kernel
def _hop(
    work: Workspace, batch: Batch, t: float, score: float, failures: int
) -> tuple[float, float, int]:
    """Perturb, descend, and keep a good result. Gives t, the score and the failures in a row."""
    soft, counter, pressure = work.double.soft, work.double.scalars, batch.pressure
    x, y = coordinates(soft, work.trial)
    last = counter.steps + batch.most_steps
    has_holes = False
    while failures < batch.patience and counter.steps < last:
        copy(work.state, work.trial)
        circles = Circles(x, y, t, soft.walls)
        has_holes = perturb(circles, batch.moves, work.cells, work.holes, has_holes, work.rng)
        failures += 1
        new_t, new_score = t, score
        needed = score + batch.temperature * pressure * np.log(1 - uniform(work.rng))
        least = needed - batch.hardness * HARD_GAIN * pressure
        # First at the incumbent's t, where a worse packing is under more pressure and fails sooner.
        for grow in (False, True):
            bar = least if grow else least - GROWTH_GAIN * pressure
            goal = Goal(pressure, grow, ROUGH, MOST_STEPS, bar, OPTIMISM)
            new_t, new_score = _relax(work, work.trial, new_t, goal)
            if new_score <= bar:
                break
        stiffer = (t - score) - (new_t - new_score)
        if new_score > least and new_score + batch.hardness * stiffer > needed:
            change = abs(new_score - score) / pressure
            if change > NEW_BASIN:
                failures, has_holes = 0, False
            t, score = new_t, new_score
            copy(work.trial, work.state)
            if change > batch.same and 2 * score - t > batch.promising:
                break
    return t, score, failures


@bare_kernel
def _perturb(work: Workspace, moves: Moves, t: float) -> None:
    soft = work.double.soft
    x, y = coordinates(soft, work.state)
    perturb(Circles(x, y, t, soft.walls), moves, work.cells, work.holes, False, work.rng)


class Hopper:
    """One packing of n soft circles, and the means to improve it at a given pressure."""

    def __init__(self, n: int, rng: np.random.Generator, budget: Budget) -> None:
        self.n, self.budget = n, budget
        self.t, self.score, self.steps = 1.0, -np.inf, 0
        double = new_descent(n)
        self._work = Workspace(
            state=new_state(n),
            trial=new_state(n),
            double=double,
            single=new_descent(n, np.float32)._replace(scalars=double.scalars),
            single_state=new_state(n, np.float32),
            cells=new_cells(n),
            holes=new_holes(n),
            rng=new_rng(rng),
        )
        self._window = new_window()
        self._centres = centres(self._work.state, n)
        self._step_work = STEP_WORK[0] + STEP_WORK[1] * n
        self.side = 2 * float(double.soft.walls.right)  # of the centres' square, in diameters

    def points(self) -> Points:
        """The centres, which may stand a little beyond the unit square."""
        return np.ascontiguousarray(self._centres / self.side + 0.5)

    def t_of(self, m: float) -> float:
        return (m * self.side) ** 2

    def m_of(self, t: float) -> float:
        return max(t, 0.0) ** 0.5 / self.side

    def jammed_t(self) -> float:
        """t at zero pressure, if the contacts stayed as they are."""
        return 2 * self.score - self.t

    def start(self, points: Points, m: float, pressure: float) -> None:
        """Begin at these points, with some added or dropped if there are not n. 0 is no known m."""
        if len(points) != self.n:
            self.budget.spend(LOOK_WORK * self.n * math.log2(1 + max(0, self.n - len(points))))
            points = fit(points, self.n, self.side, self._work.holes, self._work.rng)
        self._centres[:] = (in_rows(points) - 0.5) * self.side
        self.t = (self.t_of(m) or 1.0) * (1 + pressure)
        self._descend(Goal(pressure, False, ROUGH, FIRST_STEPS))
        self._centres[:] = (in_rows(self.points()) - 0.5) * self.side
        self.budget.spend(START_WORK[0] + START_WORK[1] * self.n)

    def resume(self, points: Points, t: float) -> None:
        """Go on from what `points` and `t` were earlier."""
        self._centres[:], self.t = (in_rows(points) - 0.5) * self.side, t
        self.budget.spend(START_WORK[0] + START_WORK[1] * self.n)

    def settle(self, pressure: float, to_beat: float = -np.inf, tolerance: float = ROUGH) -> None:
        """Descend with t free, and give up early if the score cannot reach `to_beat`."""
        self._descend(Goal(pressure, True, tolerance, MOST_STEPS, to_beat, 2 * OPTIMISM))

    def hop(self, pressure: float, patience: int, moves: Moves, to_beat: float) -> None:
        """Hop from a settled packing while there is work left, then make its score exact."""
        failures, batch = 0, Batch(pressure, moves, patience, int(BATCH_WORK / self._step_work))
        while failures < patience and not self.budget.exhausted:
            self.t, self.score, failures = _hop(self._work, batch, self.t, self.score, failures)
            self._account()
        self.settle(pressure, to_beat, CONVERGED)

    def hop_for(self, pressure: float, work: float, moves: Moves) -> None:
        """Hop from a settled packing for about this much counted work, with one move at least."""
        batch = Batch(pressure, moves, MOST_STEPS, 1 + int(work / self._step_work))
        self.t, self.score, _ = _hop(self._work, batch, self.t, self.score, 0)
        self._account()

    def wander(self, batch: Batch, work: float) -> None:
        """Hop from a settled packing until a basin is promising, or for this much counted work."""
        batch = batch._replace(most_steps=1 + int(min(work, BATCH_WORK) / self._step_work))
        self.t, self.score, _ = _hop(self._work, batch, self.t, self.score, 0)
        self._account()

    def perturbed(
        self, points: Points, m: float, moves: Moves, pressure: float, steps: int, scale: float
    ) -> Points:
        """The points, which are `in_rows`, after one move and this many steps of a descent.

        The move is `scale` times its usual size, so it must not be a relocation.
        """
        self._centres[:], self.t = (points - 0.5) * self.side, self.t_of(m) * (1 + pressure)
        before = self._centres.copy()
        _perturb(self._work, moves, self.t)
        self._centres[:] = before + scale * (self._centres - before)
        self.budget.spend(LOOK_WORK * self.n)
        if steps:
            self._descend(Goal(pressure, False, ROUGH, steps))
        return self.points().clip(0, 1)

    def loads(self) -> np.ndarray:
        """Each circle's share of the energy, shape (n,)."""
        soft = self._work.double.soft
        energies = np.empty(soft.half)
        own_energies(soft, self._work.state, self.t, energies)
        return energies[: self.n]

    def sweep(self, pressure: float, moves: Moves, windows: int, stress_odds: float) -> int:
        """Hop in this many windows, and settle the whole if any move was kept. Gives those."""
        work, window = self._work, self._window
        find_holes(
            work.holes, self._centres[:, 0].copy(), self._centres[:, 1].copy(), self.side / 2
        )
        plan, loads = Sweep(self.t, pressure, moves, windows, stress_odds), self.loads().cumsum()
        window.descent.scalars.steps = 0
        kept = sweep(window, work.double.soft, work.state, plan, work.holes, loads, work.rng)
        steps = int(window.descent.scalars.steps) + FILL_STEPS * windows
        self.budget.spend(steps * (STEP_WORK[0] + STEP_WORK[1] * WINDOW) + START_WORK[1] * self.n)
        if kept:
            self.settle(pressure)
        return kept

    def _descend(self, goal: Goal) -> None:
        self.t, self.score = _relax(self._work, self._work.state, self.t, goal)
        self._account()

    def _account(self) -> None:
        counted, self.steps = self.steps, int(self._work.double.scalars["steps"])
        self.budget.spend(CALL_WORK + (self.steps - counted) * self._step_work)
