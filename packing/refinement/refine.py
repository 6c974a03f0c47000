"""Lifting a packing to its local optimum, to as many digits as are asked for."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..proof.certificate import EXACT, FLOAT_PLACES, Certificate, Point, certify
from .constraints import Constraints, Grid, to_integers
from .digits import GUARD_DIGITS, RECORD_DIGITS
from .outcome import Refined
from .path import PATIENCE, Path

# The path starts with every gap opened by an allowance, in m. A small one keeps to the packing's
# own optimum, and a large one travels further.
_LEAST_ALLOWANCE = 1e-12
_GREATEST_ALLOWANCE = 1e-2
_ALLOWANCE_RATIO = 1e3
_LOST_DIGITS = 6  # of points with more digits than a float, which first get a smaller allowance
_OVER_NOISE = 10  # times their typical gap; a path that starts far under it creeps for many steps
_START_BITS = 130  # beyond the allowance; the path adds more as it needs them
_SHUT_DIGITS = GUARD_DIGITS + 2  # beyond those asked for: a contact is shut well within rounding

_LAST_PATIENCE = 500  # steps without headway: the greatest allowance may have far to go


def refine(
    points: Iterable[Iterable[Any]],
    digits: int = RECORD_DIGITS,
    should_stop: Callable[[], bool] = lambda: False,
    report: Callable[[float, int], None] = lambda m, decimals: None,
) -> Refined:
    """The local optimum near `points`, to at least `digits` decimals, with its rattlers clear.

    The result is never worse than the points given. Where no optimum is reached, or on
    `should_stop()`, it is the best packing so far. Before each step, `report` is told the m so far
    and about how many of its decimals are settled.
    """
    given = certify(points)
    digits = max(digits, RECORD_DIGITS)
    climb = _Climb(given, should_stop, report)
    if not (optimum := climb.to_optimum(digits)):
        return Refined(climb.best_so_far(digits), False)

    path, contacts = optimum
    fixed, grid = contacts.touched(given.n), path.grid
    with giving_up_on_rounding():  # a cage can be too tight to centre anything in
        path.centre(~fixed, should_stop)
        grid = path.grid
    found = certify(_decimals(grid, digits + GUARD_DIGITS))
    if found.m >= given.m:
        return Refined(found, True)
    if EXACT.subtract(given.m, found.m) > EXACT.scaleb(1, -digits):
        return Refined(given, False)
    # The points given were at this optimum already, and to more digits.
    mixed = certify(np.where(fixed[:, None], np.array(given.points), np.array(found.points)))
    return Refined(mixed if mixed.m >= given.m else given, True)


def optimal_m(given: Certificate, digits: int, should_stop: Callable[[], bool]) -> Fraction | None:
    """The m of the local optimum near the packing. It is not proved, so `digits` has no limit."""
    optimum = _Climb(given, should_stop, lambda m, decimals: None).to_optimum(digits)
    return optimum[0].exact_m if optimum else None


def path_near(given: Certificate) -> Path:
    """A path that starts as near a refined packing as its rounding allows."""
    return _loosened(given, next(_allowances(given)) * float(given.m), shake=False)


@dataclass
class _Climb:
    """The attempts to reach an optimum from one packing, and the highest point of any."""

    given: Certificate
    should_stop: Callable[[], bool]
    report: Callable[[float, int], None]
    _highest: tuple[Fraction, Grid] | None = None

    def to_optimum(self, digits: int) -> tuple[Path, Constraints] | None:
        """A path that has reached an optimum no worse than the packing, and its contacts."""
        given = self.given
        least = Fraction(given.m) - Fraction(1, 10 ** (RECORD_DIGITS + GUARD_DIGITS - 2))
        for attempt, allowance in enumerate(_allowances(given)):
            if self.should_stop():
                break
            patience = _LAST_PATIENCE if allowance == _GREATEST_ALLOWANCE else PATIENCE
            with giving_up_on_rounding():
                path = _loosened(given, allowance * float(given.m), shake=attempt > 0)
                if self._follow(path, RECORD_DIGITS, patience) and path.exact_m > least:
                    contacts = self._follow(path, digits, PATIENCE)
                    return (path, contacts) if contacts else None
        return None

    def best_so_far(self, digits: int) -> Certificate:
        if not self._highest or self._highest[0] <= self.given.m:
            return self.given
        found = certify(_decimals(self._highest[1], digits + GUARD_DIGITS))
        return found if found.m > self.given.m else self.given

    def _follow(self, path: Path, digits: int, patience: int) -> Constraints | None:
        def before_step() -> bool:
            if not self._highest or path.exact_m > self._highest[0]:
                self._highest = path.exact_m, path.grid
            self.report(
                max(float(self._highest[0]), float(self.given.m)), min(path.settled, digits)
            )
            return self.should_stop()

        return path.converge(digits + _SHUT_DIGITS, before_step, patience)


@contextlib.contextmanager
def giving_up_on_rounding() -> Iterator[None]:
    """Leave the block where double precision breaks down."""
    with contextlib.suppress(ArithmeticError, ValueError), np.errstate(all="raise", under="ignore"):
        yield


def _allowances(given: Certificate) -> Iterator[float]:
    """The allowances to try. The first matches the rounding that the nearest pairs show."""
    points, m = given.array(), float(given.m)
    near = Constraints.near(points, m, _GREATEST_ALLOWANCE * m)
    gaps = np.hypot(*near.offsets(points).T) - m
    typical = np.argsort(gaps)[given.n // 2] if len(gaps) > given.n // 2 else None
    noise = 0.0 if typical is None else gaps[typical] / m
    places = min(-int(given.m.as_tuple().exponent), RECORD_DIGITS + GUARD_DIGITS)
    if noise < _LEAST_ALLOWANCE and places > FLOAT_PLACES + 2:
        # A file of doubles has more decimals than are right, which only an exact gap shows.
        is_rough = typical is not None and places < RECORD_DIGITS
        exact = _exact_gap(given, *near.pairs[typical]) if is_rough else 0.0
        yield max(10.0 ** (_LOST_DIGITS - places), min(_OVER_NOISE * exact, _LEAST_ALLOWANCE / 10))
    allowance = max(noise, _LEAST_ALLOWANCE)
    while allowance < _GREATEST_ALLOWANCE:
        yield allowance
        allowance *= _ALLOWANCE_RATIO
    yield _GREATEST_ALLOWANCE


def _exact_gap(given: Certificate, first: int, second: int) -> float:
    """A narrow gap between two points, in m."""
    pair = zip(given.points[first], given.points[second], strict=True)
    square = sum((Fraction(a) - Fraction(b)) ** 2 for a, b in pair)
    return float(square / Fraction(given.m) ** 2 - 1) / 2


def _loosened(given: Certificate, room: float, shake: bool) -> Path:
    """A path from the points drawn in from the walls. A shake tips them off a saddle."""
    bits = _START_BITS - math.frexp(room)[1]
    grid = Grid.of(given, bits)
    motion = room * (1 - 2 * grid.points)
    if shake:
        motion += room * np.random.default_rng(0).uniform(-0.1, 0.1, motion.shape)
    distance = Fraction(given.m) - Fraction(room * (1 + 2 * float(given.m)))
    return Path(Grid(grid.coordinates + to_integers(motion, bits), bits), int(distance * 2**bits))


def _decimals(grid: Grid, places: int) -> list[Point]:
    """Rounded to nearest, which puts points on the walls and finds short decimals exactly."""
    rounded = (grid.coordinates * 10**places + (1 << grid.bits - 1)) >> grid.bits
    return [(EXACT.scaleb(x, -places), EXACT.scaleb(y, -places)) for x, y in rounded]
