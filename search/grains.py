"""Starts for large sizes: at a fixed m, as many circles as grains of a perfect lattice give.

A good large packing is a few grains of one hexagonal lattice. They have slipped past each other
along their rows until each lies flush with its walls, and a grain at right angles may line a wall.
Fusing a packing with a whole lattice finds the best place and shape for a grain of it. So a start
grows by fusions with lattices that are placed to touch the walls or the grains that are there.

Lengths are in diameters, and centres lie in [0, side]².
"""

import math
from dataclasses import dataclass

import numpy as np

from ..packing.problem import ROW_HEIGHT, Points
from .budget import Budget
from .kernels.fusion import Lattice, fuse, sites
from .kernels.geometry import least_distance, nominal_side
from .mutations import turned
from .starts import pick

TOUCHING = 1e-6  # the overlap that rounding may give circles that touch

# Each start draws its recipe from these.
ROOM = (-0.025, 0.045)  # of its side, beyond that of the best packing so far
FUSIONS = (10, 16, 26)  # from a bare lattice
REFUSIONS = (3, 6, 12)  # from a packing
STRETCH_ODDS = 0.22  # of a stretched lattice
CORNER_ODDS = 0.15  # that a lattice is placed in a corner
OVERLAPS = (TOUCHING, 0.02)
ACROSS_ODDS = (0, 0.1, 0.3)
ACROSS_OVERLAPS = (0.01, 0.03, 0.06)

LOOSEST = 0.05  # of the side beyond the nominal one, however poor the best packing so far is
MISCOUNT = 0.1  # rows; a start with more circles too many or too few has never come out well
FUSION_WORK = (1.5e-5, 6e-8)  # a fixed part, and a part for each circle


@dataclass(frozen=True)
class Recipe:
    """How one start is grown."""

    side: float
    fusions: int
    spacing: float = 1.0  # along the rows; a stretched lattice has lower rows
    overlap: float = TOUCHING  # allowed between grains of one direction, and at the walls
    across_odds: float = 0.0  # that a fusion is with a lattice at right angles
    across_overlap: float = TOUCHING  # such a boundary gains much when it is relaxed

    @property
    def height(self) -> float:
        return math.sqrt(1 - self.spacing**2 / 4)


def _draw_recipe(side: float, fusions: int, rng: np.random.Generator) -> Recipe:
    height = side / (int(side / ROW_HEIGHT) + 1)  # at which one more row just fits
    spacing = 2 * math.sqrt(1 - height**2) if rng.random() < STRETCH_ODDS else 1.0
    overlap, across_overlap = pick(OVERLAPS, rng), pick(ACROSS_OVERLAPS, rng)
    return Recipe(side, fusions, spacing, overlap, pick(ACROSS_ODDS, rng), across_overlap)


def _in_a_corner(recipe: Recipe, rng: np.random.Generator) -> tuple[float, float]:
    x, y = pick((0, recipe.side), rng), pick((0, recipe.side), rng)
    return x + pick((0, recipe.spacing / 2), rng), y


def _touching(points: Points, recipe: Recipe, rng: np.random.Generator) -> tuple[float, float]:
    """A centre whose lattice touches that of one of the points, and a wall or that of another."""
    (x, y), way = points[int(rng.random() * len(points))].tolist(), pick((-1, 1), rng)
    wall, kind, half = pick((0, recipe.side), rng), rng.random(), recipe.spacing / 2
    if kind < 0.5:  # flush with the bottom or the top
        dy = (wall - y) % recipe.height - pick((0, recipe.height), rng)
        return x + way * math.sqrt(1 - dy * dy), y + dy
    if kind < 0.75:  # with the left or the right
        dx = min(1.0, max(-1.0, (wall - x) % half + pick((-2, -1, 0, 1), rng) * half))
        return x + dx, y + way * math.sqrt(1 - dx * dx)
    # or with the lattice of another point
    dx, dy = (points[int(rng.random() * len(points))] - (x, y)).tolist()
    rows = round(dy / recipe.height) + pick((-1, 0, 1), rng)
    dx, dy = dx - rows * half, dy - rows * recipe.height
    dx -= recipe.spacing * (round(dx / recipe.spacing) + pick((-1, 0, 1), rng))
    angle = math.atan2(dy, dx) + way * math.acos(min(1.0, math.hypot(dx, dy) / 2))
    return x + math.cos(angle), y + math.sin(angle)


def _lattice(centre: tuple[float, float], recipe: Recipe) -> Points:
    lattice = Lattice(float(centre[0]), float(centre[1]), recipe.spacing, recipe.height)
    return sites(lattice, recipe.side, recipe.overlap / 2)


def fused(
    first: Points, second: Points, side: float, overlap: float, rng: np.random.Generator
) -> Points:
    """Where several choices hold as many circles, this favours either packing at random."""
    first, second = pick(((first, second), (second, first)), rng)
    return fuse(first, second, side, 1 - overlap)


def grown(recipe: Recipe, rng: np.random.Generator, points: Points | None = None) -> Points:
    """The points, or a lattice in a corner, after the recipe's fusions. None loses a circle."""
    side = recipe.side
    if points is None:
        points = _lattice(_in_a_corner(recipe, rng), recipe)
    for _ in range(recipe.fusions):
        if rng.random() < recipe.across_odds:
            lattice = Lattice(rng.random(), pick((0.0, side), rng))
            across = np.ascontiguousarray(sites(lattice, side, TOUCHING)[:, ::-1])
            points = fused(points, across, side, recipe.across_overlap, rng)
        else:
            is_cornered = rng.random() < CORNER_ODDS
            centre = _in_a_corner(recipe, rng) if is_cornered else _touching(points, recipe, rng)
            points = fused(points, _lattice(centre, recipe), side, recipe.overlap, rng)
    return points


def start(
    n: int, m: float, rng: np.random.Generator, budget: Budget, parent: Points | None = None
) -> Points | None:
    """Points in the unit square, grown for about this m, or None if there are not about n.

    With a `parent`, its circles in two or three corners of the new square are the first grains.
    """
    side = min(1 / m if m else math.inf, nominal_side(n) + LOOSEST) + rng.uniform(*ROOM)
    side = max(side, 1.0)
    recipe = _draw_recipe(side, pick(FUSIONS if parent is None else REFUSIONS, rng), rng)
    if parent is not None:
        parent = _carried(turned(parent, rng), recipe, rng)
    points = grown(recipe, rng, parent)
    budget.spend(recipe.fusions * (FUSION_WORK[0] + FUSION_WORK[1] * n))
    is_fit = abs(len(points) - n) <= max(1, MISCOUNT * side)
    return np.clip(points / side, 0, 1) if is_fit else None


def _carried(parent: Points, recipe: Recipe, rng: np.random.Generator) -> Points:
    """The parent at its own diameter in a square of another side: copies in the corners, fused."""
    side, own_side = recipe.side, 1 / least_distance(parent)
    copies = (
        parent * own_side + np.multiply(corner, side - own_side) for corner in np.ndindex(2, 2)
    )
    inside = [
        copy[(np.abs(copy - side / 2) <= side / 2 + max(OVERLAPS)).all(axis=1)] for copy in copies
    ]
    points, *others = (inside[k] for k in rng.permutation(4)[:3])
    for other in others:
        points = fused(points, other, side, max(OVERLAPS), rng)
    return points
