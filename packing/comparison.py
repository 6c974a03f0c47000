"""Whether two packings are the same or of one pattern, under the symmetries of the square."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .literature.paper import TIE
from .problem import Points, least_distance

Likeness = Literal["same", "same pattern", "other pattern"]

# Distances from a circle to its counterpart, in diameters.
IN_PLACE = 1e-6  # rounding to nine decimals moves a circle by less, at any n
ELSEWHERE = 0.25  # a slip moves a row by up to 0.15, and the next site is 0.5 away or more

MOST_ELSEWHERE = 0.08  # share of the circles; a vacancy or a short row may move within a pattern
FEW_RATTLERS = 0.2  # share of the circles; with more, the loose ones make the pattern too
CONTACT = 1e-9  # the widest gap that counts as one, as a share of the side


@dataclass(frozen=True)
class Comparison:
    """Two packings in one frame, where the second is turned or mirrored to fit the first best."""

    verdict: Likeness
    first: Points
    second: Points
    first_m: float
    second_m: float
    symmetry: str  # what was done to the second
    first_apart: NDArray[np.float64]  # from each circle to the other's nearest, in diameters
    second_apart: NDArray[np.float64]

    @property
    def elsewhere(self) -> int:
        """The number of circles without a counterpart, in the packing that has more of them."""
        return max(
            int((apart > ELSEWHERE).sum()) for apart in (self.first_apart, self.second_apart)
        )

    @property
    def shifted(self) -> int:
        """The number of circles that are near their counterpart, but not on it."""
        return int(((self.first_apart > IN_PLACE) & (self.first_apart <= ELSEWHERE)).sum())


_SYMMETRIES = {
    "as it is": ((1, 0), (0, 1)),
    "turned a quarter to the left": ((0, -1), (1, 0)),
    "turned by half": ((-1, 0), (0, -1)),
    "turned a quarter to the right": ((0, 1), (-1, 0)),
    "mirrored left to right": ((-1, 0), (0, 1)),
    "mirrored top to bottom": ((1, 0), (0, -1)),
    "mirrored in the rising diagonal": ((0, 1), (1, 0)),
    "mirrored in the falling diagonal": ((0, -1), (-1, 0)),
}


def compare(first: Points, second: Points) -> Comparison:
    """The order of the points does not matter, and the two may differ in size.

    They are the same if they have one m, and all but the rattlers coincide. They have the same
    pattern if nearly every circle has a counterpart within a quarter of a diameter.
    """
    first, second = _centred(first), _centred(second)
    first_m, second_m = least_distance(first), least_distance(second)
    diameter, tree = max(min(first_m, second_m), CONTACT), KDTree(first)
    images = {name: second @ np.transpose(matrix) for name, matrix in _SYMMETRIES.items()}
    first_fixed, second_fixed = _fixed(first, first_m), _fixed(second, second_m)
    counted = _counted(first_fixed), _counted(second_fixed)

    def misfit(name: str) -> float:
        apart = tree.query(images[name][counted[1]])[0] / diameter
        return round(float(np.minimum(apart, ELSEWHERE).sum()), 9)

    symmetry = min(images, key=misfit)
    second = images[symmetry]
    apart = KDTree(second).query(first)[0] / diameter, tree.query(second)[0] / diameter
    verdict: Likeness = "other pattern"
    if all((a[c] > ELSEWHERE).mean() < MOST_ELSEWHERE for a, c in zip(apart, counted, strict=True)):
        distances, fixed = np.concatenate(apart), np.concatenate([first_fixed, second_fixed])
        # Where nothing is jammed, no circle is excused as a rattler.
        coincide = (distances[fixed] if fixed.any() else distances).max() <= IN_PLACE
        is_same = coincide and len(first) == len(second) and abs(first_m - second_m) <= TIE
        verdict = "same" if is_same else "same pattern"
    return Comparison(verdict, first + 0.5, second + 0.5, first_m, second_m, symmetry, *apart)


def _centred(points: Points) -> Points:
    """Scaled to fill the unit square about the origin."""
    low, high = points.min(axis=0), points.max(axis=0)
    return (points - (low + high) / 2) / (high - low).max()


def _counted(fixed: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The circles that make the pattern. In a small packing, one rattler must not decide it."""
    return fixed if 1 - fixed.mean() <= FEW_RATTLERS else np.ones_like(fixed)


def _fixed(points: Points, m: float) -> NDArray[np.bool_]:
    """The circles that remain when those whose contacts lie on one side are removed, in turn."""
    pairs = KDTree(points).query_pairs(m + CONTACT, output_type="ndarray")
    own, other = np.vstack([pairs, pairs[:, ::-1]]).T
    towards = points[other] - points[own]
    at_wall, axis = np.nonzero(np.abs(points) > 0.5 - CONTACT)
    towards = np.vstack([towards, np.eye(2)[axis] * points[at_wall]])
    own, other = np.concatenate([own, at_wall]), np.concatenate([other, at_wall])
    angle = np.arctan2(towards[:, 1], towards[:, 0])
    order = np.lexsort([angle, own])
    own, other, angle = own[order], other[order], angle[order]
    fixed = np.zeros(len(points), dtype=bool)
    while len(own):
        starts = np.flatnonzero(np.diff(own, prepend=-1))
        following = np.roll(angle, -1)
        following[np.append(starts[1:], len(own)) - 1] = angle[starts] + 2 * np.pi
        fixed[:] = False
        fixed[own[starts]] = np.maximum.reduceat(following - angle, starts) < np.pi + IN_PLACE
        if (kept := fixed[own] & fixed[other]).all():
            return fixed
        own, other, angle = own[kept], other[kept], angle[kept]
    return np.zeros_like(fixed)
