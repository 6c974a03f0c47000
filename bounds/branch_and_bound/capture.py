"""Closing in on the listed packings, which no step can refute since they reach the target.

A node is captured once each fixed point of a listed packing has a region within its radius. The
packing's local statement then says all that there is to say of the node.
"""

from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel
from ..checker import optima
from ..checker.replay import CAPTURE
from ..checker.theorem import Theorem
from .regions import Integers, extent
from .simplex import Floats

# Steps of the grid, by which a guess may miss a listed packing's boxes and still be taken for it.
# A guess is a packing to within 2e-4 steps, and the loosest optimum magnifies that a millionfold.
_ASTRAY = 1000


class Goals(NamedTuple):
    """The images of listed packings that one choice of tiles may hold."""

    steps: Integers  # for each, the step that captures it
    boxes: Integers  # shape (images, n, 2, 2): the ends in x and in y around each fixed point


class Listed:
    """All images of a theorem's listed packings. One with rattlers repeats some of its boxes."""

    def __init__(self, theorem: Theorem, tiles: Integers) -> None:
        n = theorem.n
        boxes = [
            (optima.boxes(optima.fixed_points(entry), entry["radius"], number) * n)[:n]
            for entry in theorem.optima
            for number in range(optima.IMAGES)
        ]
        self._boxes = np.array(boxes, np.int64).reshape(-1, n, 2, 2)
        low, high = self._boxes[:, :, None, :, 0], self._boxes[:, :, None, :, 1]
        meets = ((low <= tiles.max(axis=2)) & (tiles.min(axis=2) <= high)).all(axis=3)
        self._tiles_met = meets @ (1 << np.arange(len(tiles)))
        self.none = self.within(0)

    def within(self, choice: int) -> Goals:
        images = np.flatnonzero((self._tiles_met & choice).all(axis=1))
        return Goals(CAPTURE + images, self._boxes[images])


@bare_inline
def _overhang(region: Integers, box: Integers, axis: int) -> int:
    """How far the region reaches beyond the box, if that is above 0."""
    low, high = extent(region, axis)
    return max(box[axis, 0] - low, high - box[axis, 1])


@bare_kernel
def capturing_step(regions: Integers, goals: Goals) -> int:
    """The step that captures the node of these regions (points, 2, SIDES), or else 0."""
    for image in range(len(goals.steps)):
        for box in goals.boxes[image]:
            is_held = False
            for region in regions:
                is_held |= _overhang(region, box, 0) <= 0 and _overhang(region, box, 1) <= 0
            if not is_held:
                break
        else:
            return goals.steps[image]
    return 0


@bare_inline
def _point_at(points: Floats, box: Integers) -> int:
    """The point that lies in the box or next to it, or -1."""
    for i in range(len(points)):
        beside = max(box[0, 0] - points[i, 0], points[i, 0] - box[0, 1])
        if max(beside, box[1, 0] - points[i, 1], points[i, 1] - box[1, 1]) < _ASTRAY:
            return i
    return -1


@bare_kernel
def farthest_outside(regions: Integers, points: Floats, goals: Goals) -> tuple[int, int]:
    """If the points are a listed packing: the region and axis most in the way of its capture.

    Otherwise the region is -1, as it is if none of those in the way can be halved. `regions` is
    (points, 2, SIDES), and `points` is (points, 2), in steps of the grid.
    """
    for boxes in goals.boxes:
        most, worst = 0, (-1, 0)
        for box in boxes:
            i = _point_at(points, box)
            if i < 0:
                break
            for axis in range(2):
                low, high = extent(regions[i], axis)
                if high - low > 1 and _overhang(regions[i], box, axis) > most:
                    most, worst = _overhang(regions[i], box, axis), (i, axis)
        else:
            return worst
    return -1, 0
