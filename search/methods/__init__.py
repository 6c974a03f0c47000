"""The four earlier searches of the paper's §4, which are kept for comparison.

Each file defines `attempt(n, rng, budget) -> Points`: one run from a fresh start, before the
common polish. It draws all randomness from `rng`, reports its counted work to `budget.spend`,
and returns the best it has within a fraction of a second once `budget.should_stop()`.
"""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from ...packing.problem import Points
from ..budget import Budget


def load_attempt(name: str) -> Callable[[int, np.random.Generator, Budget], Points]:
    return import_module(f".{name}", __name__).attempt
