"""Starts that carry the pattern of a packing, their *model*, to a square of another size.

The best pattern depends mostly on the side's remainders in half-diameters and in rows. Where two
sides share those, each grain of the model fits the other square with the offset that it has.

Lengths are in diameters, and centres lie in [0, side]².
"""

import math

import numpy as np

from ..packing.problem import ROW_HEIGHT, Points
from ..packing.waste import m_with_waste, waste
from ..plumbing.jit import kernel
from .budget import Budget
from .kernels.geometry import least_distance, near_pairs
from .starts import pick

NEAR = 1.2  # two circles this close show the direction of their rows
TRIES = 4  # to lift about n circles

# Each lift draws these.
ROOM = (-0.01, 0.04)  # of its side, beyond that at which it wastes as much as the model
LAYERS = (0, 2, 3, 5)  # the depth along a wall that is not scaled
APART = (0.7, 0.85)  # a site that is closer to a kept one is dropped
OVERHANG = (0.02, 0.2)  # and so is one that lies further outside the square

REACH = 0.65  # of a model's circle, before scaling: a little more than covers its cell
MISCOUNT = (-0.08, 0.2)  # rows, by which a start may have too few circles or too many
LIFT_WORK = (5e-5, 5e-7)  # a fixed part, and a part for each circle


def _with_directions(model: Points, m: float) -> tuple[Points, np.ndarray]:
    """The model with most rows along x, and which of its circles have their own rows along y."""
    pairs = near_pairs(model, NEAR * m)
    dx, dy = (model[pairs[:, 0]] - model[pairs[:, 1]]).T
    votes = np.bincount(pairs.ravel(), np.cos(6 * np.arctan2(dy, dx)).repeat(2), len(model))
    return (model, votes < 0) if votes.sum() > 0 else (model[:, ::-1], votes > 0)


def _scaled(
    places: np.ndarray, own_side: float, side: float, is_lined: np.ndarray, depth: float
) -> np.ndarray:
    """One coordinate in the other square. A layer keeps its depth at each wall that `is_lined`."""
    low, high = min(depth, own_side / 3) * is_lined
    return np.interp(places, [0, low, own_side - high, own_side], [0, low, side - high, side])


@kernel
def _sites(
    centres: Points, aims: Points, is_turned: np.ndarray, reach: float, side: float, overhang: float
) -> np.ndarray:
    """The sites of each centre's own lattice that are within `reach` of its aim.

    `centres` and `aims` have shape (k, 2). Gives (sites, 3): x, y and the squared distance.
    """
    sites, count = np.empty((len(centres) * int(4 * (reach + 1) ** 2), 3)), 0
    for i in range(len(centres)):
        along, across = (1, 0) if is_turned[i] else (0, 1)
        rise = aims[i, across] - centres[i, across]
        first_row = math.ceil((rise - reach) / ROW_HEIGHT)
        for row in range(first_row, math.floor((rise + reach) / ROW_HEIGHT) + 1):
            v = centres[i, across] + row * ROW_HEIGHT
            origin = centres[i, along] + row / 2
            u = origin + math.ceil(aims[i, along] - reach - origin)
            while u < aims[i, along] + reach:
                square = (u - aims[i, along]) ** 2 + (v - aims[i, across]) ** 2
                if square < reach**2 and min(u, v) > -overhang and max(u, v) < side + overhang:
                    sites[count, along], sites[count, across], sites[count, 2] = u, v, square
                    count += 1
                u += 1
    return sites[:count]


@kernel
def _thinned(sites: np.ndarray, side: float, apart: float) -> Points:
    """Of `sites` (k, 2), in order, those that are `apart` from all that were kept before them."""
    cells = int(side) + 4
    latest, earlier = np.full((cells, cells), -1, np.int32), np.empty(len(sites), np.int32)
    kept, count = np.empty((len(sites), 2)), 0
    for k in range(len(sites)):
        x, y = sites[k, 0], sites[k, 1]
        column, row, is_free = int(x + 1.5), int(y + 1.5), True
        for cell in (4, 1, 3, 5, 7, 0, 2, 6, 8):
            i = latest[row + cell // 3 - 1, column + cell % 3 - 1]
            while i >= 0 and is_free:
                is_free = (kept[i, 0] - x) ** 2 + (kept[i, 1] - y) ** 2 >= apart**2
                i = earlier[i]
        if is_free:
            kept[count, 0], kept[count, 1] = x, y
            earlier[count], latest[row, column] = latest[row, column], count
            count += 1
    return kept[:count]


def start(n: int, model: Points, rng: np.random.Generator, budget: Budget) -> Points | None:
    """The model's pattern in the unit square, or None if that has not about n points."""
    m = least_distance(model)
    own_side = 1 / m
    tight_side = 1 / m_with_waste(n, waste(len(model), m))
    model, is_turned = _with_directions(model, m)
    centres = np.ascontiguousarray(model * own_side)
    is_at_wall = np.array([centres < 0.5, centres > own_side - 0.5])  # by end, circle and axis
    is_lined = (is_at_wall & is_turned[:, None]).sum(axis=1) > is_at_wall.sum(axis=1) / 2
    for _ in range(TRIES):
        side, depth = tight_side + rng.uniform(*ROOM), pick(LAYERS, rng)
        aims = np.column_stack(
            [_scaled(centres[:, k], own_side, side, is_lined[:, k], depth) for k in (0, 1)]
        )
        reach = REACH * max(1, side / own_side) + 0.3
        sites = _sites(centres, aims, is_turned, reach, side, rng.uniform(*OVERHANG))
        points = _thinned(sites[sites[:, 2].argsort()], side, rng.uniform(*APART))
        budget.spend(LIFT_WORK[0] + LIFT_WORK[1] * n)
        if MISCOUNT[0] * side <= len(points) - n <= MISCOUNT[1] * side:
            return np.clip(points / side, 0, 1)
    return None
