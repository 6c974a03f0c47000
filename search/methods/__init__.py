"""The search methods. A method is one file here and one line in METHODS.

The file defines `attempt(n, rng, budget) -> Points`: one run from a fresh start, before the
common polish. It draws all randomness from `rng`, reports its counted work to `budget.spend`,
and returns the best it has within a fraction of a second once `budget.should_stop()`.
"""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from ...packing.problem import Points
from ...plumbing.errors import InputError
from ..budget import Budget

Attempt = Callable[[int, np.random.Generator, Budget], Points]

METHODS = {
    "auto": "hopping and the billiard, mixed by their yield",
    "mbs": "Szabó and Specht's modified billiard simulation",
    "hop": "basin hopping over soft circles",
    "energy": "Nurmela and Östergård's power-law energy",
    "billiard": "Lubachevsky and Graham's billiard",
    "perturbation": "the compass moves of Boll, Donovan, Graham and Lubachevsky",
    "tamsass": "threshold accepting over a single-agent stochastic search",
}


def check_method(name: str) -> str:
    if name not in METHODS:
        raise InputError(f"{name!r} is not a method: use one of {', '.join(METHODS)}")
    return name


def load_attempt(name: str) -> Attempt:
    return import_module(f".{check_method(name)}", __name__).attempt
