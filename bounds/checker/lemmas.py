"""Checking the lemmas of a theorem, each by itself."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .optima import IMAGES, NEARNESS, boxes, check_optima
from .regions import GRID
from .replay import BROKEN, replay_all
from .theorem import Fault, Theorem

MOST_COLUMNS = 7  # of tiles: a tile set must fit a 64-bit integer
MOST_ROWS = 8
MOST_DECIMALS = 30  # of `upper`, in a proof of a gap
MOST_FINE_DECIMALS = 100  # of `lower` and of `upper`, in a proof of the optima


class LemmaChecker:
    """Checks a theorem's tiles and listed packings, and then lemmas, on any number of threads."""

    def __init__(self, theorem: Theorem) -> None:
        columns, rows = theorem.columns, theorem.rows
        if not (1 <= columns <= MOST_COLUMNS and 1 <= rows <= MOST_ROWS and 2 <= theorem.n <= 64):
            raise Fault("n or the number of tiles is out of range")
        _check_bounds(theorem)
        self._limit = int((Fraction(theorem.target) * GRID) ** 2)
        width, height = GRID // columns, GRID // rows
        if width**2 + height**2 >= self._limit:
            raise Fault("a tile is large enough to hold two points")
        corners = np.repeat([[width, 0, 0, width], [height, height, 0, 0]], 4, axis=1)
        self._tiles = np.array(
            [corners + np.array([[j * width], [i * height]]) for i, j in np.ndindex(rows, columns)]
        )
        self.optima = check_optima(theorem)
        # An image with fewer than n fixed points repeats some, so that all have the same shape.
        around = [
            (boxes(optimum.fixed, optimum.radius, number) * theorem.n)[: theorem.n]
            for optimum in self.optima
            for number in range(IMAGES)
        ]
        self._boxes = np.array(around, np.int64).reshape(-1, theorem.n, 4)

    def read(self, lemma: Any) -> int:
        """The tile set of what has the form of a lemma. Its steps are not replayed."""
        if not (isinstance(lemma, list) and set(map(type, lemma)) == {int}):
            raise Fault("a lemma is not a list of whole numbers")
        if not 0 < lemma[0] < 1 << len(self._tiles) or max(map(abs, lemma)) >= 2**62:
            raise Fault("a lemma has a number that is out of range")
        return int(lemma[0])

    def faults(self, lemmas: list[Any]) -> dict[int, str]:
        """Why each lemma that does not hold does not, by its place in the list."""
        faults, places, numbers, ends = {}, [], [], [0]
        for place, lemma in enumerate(lemmas):
            try:
                self.read(lemma)
            except Fault as fault:
                faults[place] = str(fault)
                continue
            places.append(place)
            numbers += lemma
            ends.append(len(numbers))
        flat = np.array(numbers, np.int64), np.array(ends, np.int64)
        outcomes = replay_all(self._tiles, self._boxes, self._limit, *flat)
        for place, left_open in zip(places, outcomes.tolist(), strict=True):
            tiles = lemmas[place][0]
            if left_open == BROKEN:
                faults[place] = f"the lemma of tile set {tiles} has a step that does not apply"
            elif left_open:
                faults[place] = f"the steps of the lemma of tile set {tiles} do not refute it"
        return faults


def _check_bounds(theorem: Theorem) -> None:
    decimals = MOST_DECIMALS if theorem.lower is None else MOST_FINE_DECIMALS
    for bound in (theorem.target, theorem.upper):
        is_short = bound.is_finite() and int(bound.as_tuple().exponent) >= -decimals
        if not (is_short and 0 < bound <= Decimal("1.5")):
            raise Fault(f"the bound must be from 0 to 1.5, with {decimals} decimals at most")
    if theorem.lower is not None:
        width = Fraction(theorem.upper) - Fraction(theorem.lower)
        if not 0 < width <= NEARNESS:
            raise Fault("`upper` must lie above `lower`, by 1e-40 at most")
