"""Following the central path to a local optimum, to any number of digits.

The points are long integers, and their gaps are exact. Each step is solved in double precision,
in a unit that shrinks with the gaps, so it gains up to ten digits. No contact is guessed: a gap of
1e-30 opens by itself when the path gets there. A distance is convex in the points, so a step that
keeps the linearised gaps positive keeps the true ones positive too.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from . import interior
from .constraints import (
    Constraints,
    Grid,
    Indices,
    Mask,
    Vector,
    squared_lengths,
    to_floats,
    to_integers,
)
from .flexes import sliding_contacts
from .framework import Framework

_REACH = 0.2  # in m: wider gaps are left out until the points have moved
_WIDEST_BITS = 330  # in a step's unit: wider gaps count as this, so that they fit a float
_WIDEST = 2.0**_WIDEST_BITS
_SPARE_BITS = 100  # of the grid, beyond a step's unit; it is lengthened by as many at a time
_SEPARATION = 1e-8  # a stress this much under every contact's cannot open one
_TOLERANCE_SPAN = 2**25  # a stress under this many tolerances cannot change the digits asked for
_CENTRING_STEPS = 25
PATIENCE = 25  # steps without headway, before a path is given up


class Path:
    """Points strictly inside the square, and strictly more than `distance` grid units apart."""

    def __init__(self, grid: Grid, distance: int) -> None:
        self.grid, self.distance = grid, distance
        self._list_constraints(np.ones(len(grid), dtype=bool))
        self.settled = 0  # about how many decimals of m will not change any more
        self._unit = 0  # gaps and steps are floats, in units of 2**-unit
        self._stress = 1 / self._gaps(0)
        self._stress /= self._stress[self._frame.is_pair].sum()
        self._tension = 1.0  # the hardest pull that equilibrium needed at the last step

    def converge(
        self, digits: int, should_stop: Callable[[], bool], patience: int = PATIENCE
    ) -> Constraints | None:
        """Go on to a local optimum, and return its gaps under 10**-digits.

        Gives None if `patience` steps neither shrink the gaps tenfold nor raise m.
        """
        tolerance = math.ceil(digits * math.log2(10))
        # A gap under the tolerance may be slack. Its stress fades only as the path goes past it.
        last_unit = 2 * tolerance + _WIDEST_BITS
        unit, stress = self._unit, self._stress
        mark, grown, waited = unit, 0.0, 0
        while waited < patience and unit < last_unit and not should_stop():
            gaps = np.minimum(self._gaps(unit), _WIDEST)
            closed = gaps < math.ldexp(1, min(unit - tolerance, _WIDEST_BITS))
            if self._is_optimal(closed, stress, math.ldexp(_TOLERANCE_SPAN, -tolerance)):
                self._unit, self._stress = unit, stress
                return self._frame.constraints[closed]

            product, shift = math.frexp(float(gaps @ stress) / len(gaps))
            unit -= shift
            self.settled = max(0, int((unit - math.log2(len(gaps))) * math.log10(2)))
            waited += 1
            # m that grows by more than the gaps seemed to leave is on its way to a higher peak.
            if unit > mark + 3 or grown > len(gaps):
                mark, grown, waited = unit, 0.0, 0
            gaps = np.minimum(np.ldexp(gaps, -shift), _WIDEST)
            stress = np.maximum(stress, product / gaps * np.where(gaps < _WIDEST, 1e-3, 1))

            reach = min(math.ldexp(self._reach, min(unit, 2 * _WIDEST_BITS)), _WIDEST)
            demand = self._frame.is_pair.astype(np.float64)
            step = interior.grow(self._frame, gaps, stress, demand, product / reach**2)
            self._tension = -float(step.balanced.min())
            stress = self._take(step, stress, unit)
            grown += math.ldexp(step.growth, mark - unit)
        return None

    def stress_on(self, contacts: Constraints) -> Vector:
        """The forces on these contacts where `converge` ended. They are nearly in equilibrium."""
        return _carried_over(self._stress, self._keys(), contacts.keys(len(self.grid)))

    def centre(self, rattlers: Mask, should_stop: Callable[[], bool]) -> None:
        """Move the rattlers towards the middle of their cages."""
        self._list_constraints(rattlers)
        gaps = self._gaps(0)
        stress = 1 / gaps
        for _ in range(_CENTRING_STEPS):
            if not len(gaps) or should_stop():
                return
            stress = np.where(stress > 0, stress, 1 / gaps)
            step = interior.centre(self._frame, gaps, stress, self._reach**-2)
            centred = np.abs(step.opening / gaps).max() < 0.2 and (step.balanced > 0).all()
            stress = self._take(step, stress, 0)
            gaps = self._gaps(0)
            if centred:
                return

    def _is_optimal(self, closed: Mask, stress: Vector, negligible: float) -> bool:
        """Whether the closed gaps carry all the load that matters, and none of it can buckle."""
        if not closed.any():
            return False
        if stress[~closed].max(initial=self._tension) > max(
            negligible, _SEPARATION * stress[closed].min()
        ):
            return False
        sliding = sliding_contacts(self.grid, self._frame.constraints[closed])
        return bool((stress[closed][sliding] < negligible).all())

    @property
    def m(self) -> float:
        return self.distance / (1 << self.grid.bits)

    @property
    def exact_m(self) -> Fraction:
        return Fraction(self.distance, 1 << self.grid.bits)

    def _list_constraints(self, moving: Mask) -> None:
        self._moving, self._listed_at, self._listed_m = moving, self.grid.points, self.m
        self._reach = _REACH * self.m
        near = Constraints.near(self.grid.points, self.m, self._reach)
        self._frame = Framework(self.grid, near[moving[near.ends].sum(axis=1) > 0], moving)

    def _gaps(self, unit: int) -> Vector:
        frame, bits = self._frame, self.grid.bits
        excess = squared_lengths(frame.offsets[frame.is_pair]) - self.distance**2
        pairs = to_floats(excess, unit - 2 * bits) / (frame.lengths[frame.is_pair] + self.m)
        walls = frame.constraints.wall_gaps(self.grid.coordinates, 1 << bits)
        gaps = np.concatenate([pairs, to_floats(walls, unit - bits)])
        if not (gaps > 0).all():
            raise FloatingPointError("rounding closed a gap")
        return gaps

    def _take(self, step: interior.Step, stress: Vector, unit: int) -> Vector:
        """Move, but not so far that an unlisted gap could close. Returns the new stresses."""
        stride = math.ldexp(3 * np.abs(step.motion).max() + abs(step.growth), -unit)
        share = 1.0 if stride < self._reach / 2 else self._reach / 2 / stride
        bits = self.grid.bits
        motion = self._frame.exact_motion(share * step.motion, bits - unit)
        coordinates = self.grid.coordinates + motion
        self.distance += to_integers(np.array([share * step.growth]), bits - unit)[0]
        if bits < unit + _SPARE_BITS:
            coordinates <<= _SPARE_BITS
            self.distance <<= _SPARE_BITS
            bits += _SPARE_BITS
        self.grid = Grid(coordinates, bits)
        stress = (1 - share) * stress + share * step.stress

        drift = 3 * np.abs(self.grid.points - self._listed_at).max() + self.m - self._listed_m
        if drift < self._reach / 2:
            self._frame.place(self.grid)
            return stress
        known = self._keys()
        self._list_constraints(self._moving)
        return _carried_over(stress, known, self._keys())

    def _keys(self) -> Indices:
        return self._frame.constraints.keys(len(self.grid))


def _carried_over(stress: Vector, old: Indices, new: Indices) -> Vector:
    """The stress for each of the new keys, or 0 where it is not among the old."""
    _, source, target = np.intersect1d(old, new, assume_unique=True, return_indices=True)
    carried = np.zeros(len(new))
    carried[target] = stress[source]
    return carried
