"""Lifting a packing to its local optimum, to as many digits as are asked for."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ..certificate import EXACT, Certificate, Point, certify
from .constraints import Constraints, Grid, Mask, to_integers
from .digits import GUARD_DIGITS, RECORD_DIGITS
from .path import Path

# The path starts with every gap opened by an allowance, in m. A small one keeps to the packing's
# own optimum, and a large one travels further.
_LEAST_ALLOWANCE = 1e-12
_GREATEST_ALLOWANCE = 1e-2
_ALLOWANCE_RATIO = 1e3
_START_BITS = 180  # the path adds more as it needs them


@dataclass(frozen=True)
class Refined:
    certificate: Certificate
    converged: bool  # whether m is a local optimum's, to the digits asked for


def refine(
    points: Iterable[Iterable[Any]],
    digits: int = RECORD_DIGITS,
    should_stop: Callable[[], bool] = lambda: False,
) -> Refined:
    """The local optimum near `points`, to at least `digits` decimals, with its rattlers clear.

    The result is never worse than the points given. Where no optimum is reached, or on
    `should_stop()`, it is those points as they are.
    """
    given = certify(points)
    digits = max(digits, RECORD_DIGITS)
    places = digits + GUARD_DIGITS
    tolerance = math.ceil((places + 2) * math.log2(10))
    start = Grid.of(given, _START_BITS)
    for attempt, allowance in enumerate(_allowances(start, float(given.m))):
        if should_stop():
            break
        try:
            with np.errstate(all="raise", under="ignore"):
                path = _loosened(start, given.m, allowance, shake=attempt > 0)
                contacts = path.converge(tolerance, should_stop)
        except (ArithmeticError, ValueError):
            continue
        if contacts is None:
            continue
        fixed = contacts.touched(given.n)
        found = certify(_decimals(_cleared(path, ~fixed, should_stop), places))
        if found.m >= given.m:
            return Refined(found, True)
        if EXACT.subtract(given.m, found.m) < EXACT.scaleb(1, -digits):
            # The points given were at this optimum already, and to more digits.
            mixed = certify(np.where(fixed[:, None], given.points, found.points))
            return Refined(mixed if mixed.m >= given.m else given, True)
    return Refined(given, False)


def _allowances(grid: Grid, m: float) -> Iterator[float]:
    """The allowances to try. The first matches the rounding that the nearest pairs show."""
    offsets = Constraints.near(grid.points, m, _GREATEST_ALLOWANCE * m).offsets(grid.points)
    gaps = np.sort(np.hypot(*offsets.T)) - m
    noise = gaps[len(grid) // 2] / m if len(gaps) > len(grid) // 2 else 0.0
    allowance = max(noise, _LEAST_ALLOWANCE)
    while allowance < _GREATEST_ALLOWANCE:
        yield allowance
        allowance *= _ALLOWANCE_RATIO
    yield _GREATEST_ALLOWANCE


def _loosened(grid: Grid, m: Decimal, allowance: float, shake: bool) -> Path:
    """A path from the points drawn in from the walls. A shake tips them off a saddle."""
    room = allowance * float(m)
    motion = room * (1 - 2 * grid.points)
    if shake:
        motion += room * np.random.default_rng(0).uniform(-0.1, 0.1, motion.shape)
    distance = int(EXACT.multiply(m, 1 << grid.bits))
    distance -= to_integers(np.array([room * (1 + 2 * float(m))]), grid.bits)[0]
    return Path(Grid(grid.coordinates + to_integers(motion, grid.bits), grid.bits), distance)


def _cleared(path: Path, rattlers: Mask, should_stop: Callable[[], bool]) -> Grid:
    """The path's points with the rattlers centred, or as they are if a cage is too tight for it."""
    grid = path.grid
    with contextlib.suppress(ArithmeticError, ValueError), np.errstate(all="raise", under="ignore"):
        path.centre(rattlers, should_stop)
        grid = path.grid
    return grid


def _decimals(grid: Grid, places: int) -> list[Point]:
    """Rounded to nearest, which puts points on the walls and finds short decimals exactly."""
    rounded = (grid.coordinates * 10**places + (1 << grid.bits - 1)) >> grid.bits
    return [(EXACT.scaleb(x, -places), EXACT.scaleb(y, -places)) for x, y in rounded]
