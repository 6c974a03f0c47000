"""Starts made from good packings. They have about as many points as their parents."""

import math

import numpy as np

from ..packing.problem import ROW_HEIGHT, Points
from .kernels.geometry import near_pairs, nominal_side
from .starts import pick

NEAR = 1.15  # diameters; a circle with few others this near is at a wall or a defect
PATCH_RADIUS = (1.5, 4)  # diameters, and at most a third of the side
STRIP_DEPTH = (0.3, 2.5)  # diameters
STRIP_LENGTH = (0.3, 1.5)  # sides
FLIP_DEPTH = (0.05, 0.5)  # sides: the least, and the most beyond that


def turned(points: Points, rng: np.random.Generator) -> Points:
    """The image under a random symmetry of the square."""
    symmetry = int(rng.random() * 8)
    flips = np.array([symmetry & 1, symmetry >> 1 & 1])
    return np.abs(flips - points[:, :: -1 if symmetry & 4 else 1])


def crossed(first: Points, second: Points, n: int, rng: np.random.Generator) -> Points:
    """The first packing on one side of a random line, and the second on the other."""
    angle = (
        rng.uniform(0, 2 * math.pi) if rng.random() < 0.5 else int(rng.random() * 12) * math.pi / 6
    )
    normal = np.array([math.cos(angle), math.sin(angle)])
    taken = min(len(first), max(1, int(n * rng.uniform(0.25, 0.75))))
    near = first[(first @ normal).argsort()[:taken]]
    far = second[(second @ -normal).argsort()[: n - taken]]
    return np.vstack([near, far])


def _cleared_patch(points: Points, side: float, rng: np.random.Generator) -> Points:
    crowding = np.bincount(near_pairs(points, NEAR / side).ravel(), minlength=len(points))
    centre = points[pick((crowding + rng.random(len(points))).argsort().tolist(), rng, bias=4)]
    radius = rng.uniform(PATCH_RADIUS[0], np.clip(side / 3, *PATCH_RADIUS))
    return points[np.hypot(*(points - centre).T) * side > radius]


def _cleared_strip(points: Points, side: float, rng: np.random.Generator) -> Points:
    depth, length = rng.uniform(*STRIP_DEPTH) / side, rng.uniform(*STRIP_LENGTH)
    return points[(points[:, 0] > depth) | (points[:, 1] > length)]


def _rolled(points: Points, side: float, rng: np.random.Generator) -> Points:
    """Cut in two and joined at what were the walls, which carries the defects elsewhere."""
    x = (points[:, 0] + rng.random()) % (1 + ROW_HEIGHT / side)
    return np.column_stack([(x - x.min()) / (np.ptp(x) or 1), points[:, 1]])


def _flipped_strip(points: Points, side: float, rng: np.random.Generator) -> Points:
    x, y = points.T
    depth = FLIP_DEPTH[0] + FLIP_DEPTH[1] * rng.random() ** 2
    return np.column_stack([x, np.where(x < depth, 1 - y, y)])


def mutated(points: Points, rng: np.random.Generator) -> Points:
    """One large change, of a kind that no run of hopping's moves makes."""
    change = pick((_cleared_patch, _cleared_patch, _cleared_strip, _rolled, _flipped_strip), rng)
    changed = change(turned(points, rng), nominal_side(len(points)), rng)
    return changed if len(changed) else points[:1]  # a patch can cover the smallest sizes whole


def thinned(points: Points, rng: np.random.Generator) -> Points:
    """Without a circle or two."""
    count = min(pick((1, 1, 2), rng), len(points) - 1)
    return np.delete(points, rng.integers(len(points), size=count), axis=0)
