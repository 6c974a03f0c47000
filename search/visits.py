"""Telling new packings from those that a search has met before."""

from collections import Counter

import numpy as np


class Visits:
    """How often each value has been met, so that old packings get less and less of the time."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._counts: Counter[int] = Counter()

    def is_new(self, value: float, width: float) -> bool:
        """True on a first visit to this value, and once in k times on the k-th."""
        self._counts[key := round(value / width)] += 1
        return self._rng.random() * self._counts[key] < 1
