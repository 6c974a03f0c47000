"""Monotonic basin hopping (Wales and Doye) over soft circles."""

import numpy as np

from ..jit import bare_kernel
from ..job import Budget, Points
from .chance import new_state as new_chance
from .chance import uniform
from .descent import Descent, descend, new_descent
from .geometry import in_rows
from .holes import find_holes, fit, new_raster
from .moves import MOVES, perturb
from .soft import GUARD, copy, new_state

TUNE = np.array([6.0, 2e-3, 0.0, 1e-3, 0.0])
STATS = np.zeros((MOVES, 4))
MOST_STEPS = 3000  # of one descent
BATCH_WORK = 0.05  # counted work between two looks at the clock


@bare_kernel
def _hop(
    work: Descent,
    state: np.ndarray,
    trial: np.ndarray,
    t: float,
    score: float,
    pressure: float,
    odds: np.ndarray,
    patience: int,
    failures: int,
    most_steps: int,
    raster: np.ndarray,
    holes: np.ndarray,
    chance: np.ndarray,
    tune: np.ndarray,
    stats: np.ndarray,
) -> tuple[float, float, int]:
    """Hop until `patience` moves in a row fail. Gives t, the score and that count of failures."""
    n, wall, top = work.soft.n, work.soft.wall, GUARD + work.soft.half
    x, y = trial[GUARD : GUARD + n], trial[top : top + n]
    last = work.steps[0] + most_steps
    hole_count = 0
    while failures < patience and work.steps[0] < last:
        copy(state, trial)
        if hole_count == 0:
            hole_count = find_holes(x, y, wall, raster, holes)
        move, mark = 0, uniform(chance) * odds[-1]
        while odds[move] < mark:
            move += 1
        perturb(move, x, y, t, wall, holes, hole_count, chance)
        failures += 1
        before = work.steps[0]
        # At the incumbent's t, a worse packing is under more pressure, and fails the sooner.
        new_t, new_score = descend(
            work,
            trial,
            t,
            pressure,
            tune[2] > 0,
            tune[1],
            MOST_STEPS,
            score - tune[4] * pressure,
            tune[0],
        )
        if new_score > score - tune[4] * pressure:
            new_t, new_score = descend(
                work, trial, new_t, pressure, True, tune[1], MOST_STEPS, score, 3 * tune[0]
            )
        stats[move, 0] += 1
        stats[move, 1] += work.steps[0] - before
        if new_score > score:
            if new_score > score + tune[3] * pressure:
                failures = hole_count = 0
                stats[move, 2] += 1
                stats[move, 3] += new_score - score
            t, score = new_t, new_score
            copy(trial, state)
    return t, score, failures


class Hopper:
    """One packing of n soft circles, and the scratch space to improve it."""

    def __init__(self, n: int, rng: np.random.Generator, budget: Budget) -> None:
        self.n = n
        self.t = 1.0
        self.score = -np.inf
        self._budget = budget
        self._work = new_descent(n, np.float64)
        self._state, self._trial = new_state(n, np.float64), new_state(n, np.float64)
        self._xy = self._state[GUARD:-GUARD].reshape(2, -1)[:, :n].T
        self._raster, self._holes = new_raster(n), np.zeros((2 * n + 8, 3))
        self._chance = new_chance(rng)
        self._step_work = 1.5e-7 + 2.4e-9 * n
        self.side = 2 * self._work.soft.wall

    def points(self) -> Points:
        """The centres, which may stand a little beyond the unit square."""
        return np.ascontiguousarray(self._xy / self.side + 0.5)

    def place(self, points: Points, t: float) -> None:
        """Start from these points, with some added or dropped if there are not n."""
        if len(points) != self.n:
            points = fit(points, self.n, self.side, self._raster, self._chance)
        self._xy[:] = (in_rows(points) - 0.5) * self.side
        self.t, self.score = t, -np.inf
        self._budget.spend(4e-5 + 2e-7 * self.n)

    def _account(self) -> None:
        self._budget.spend(1e-5 + self._work.steps[0] * self._step_work)
        self._work.steps[0] = 0

    def settle(
        self, pressure: float, to_beat: float = -np.inf, grow: bool = True, steps: int = MOST_STEPS
    ) -> None:
        """Descend, and give up early if the score cannot reach `to_beat`."""
        self.t, self.score = descend(
            self._work, self._state, self.t, pressure, grow, TUNE[1], steps, to_beat, 20.0
        )
        self._account()

    def hop(self, pressure: float, patience: int, odds: np.ndarray) -> None:
        """Hop from a packing settled at this pressure. `odds` is the moves' running sum."""
        failures = 0
        while failures < patience and not self._budget.should_stop():
            self.t, self.score, failures = _hop(
                self._work, self._state, self._trial, self.t, self.score, pressure, odds,
                patience, failures, int(BATCH_WORK / self._step_work),
                self._raster, self._holes, self._chance, TUNE, STATS,
            )  # fmt: skip
            self._account()
            if self._budget.exhausted:
                break

    def jammed_t(self) -> float:
        """t at zero pressure, if the contacts stayed as they are."""
        return 2 * self.score - self.t
