"""Which records are models for which sizes: pure functions of every size's m.

A pattern suits a square that is wider or narrower by whole steps of the lattice both ways. So a
record *promises* another size about its own waste, and more for what is left over of those steps.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..packing.problem import ROW_HEIGHT
from ..packing.waste import m_with_waste, waste
from ..search.job import LARGE_N, reach

Floats = NDArray[np.float64]

LATTICE_STEPS = (0.5, ROW_HEIGHT)
SMALLEST = 100  # of the models
LIFTED_N = 200  # up to it, starts that are lifted from models do not pay
MOST_LARGER = 2.0  # times n; a larger model is dearer to send, and no better

# The waste that is expected of a diameter by which the square is too narrow for the pattern, and of
# one by which the pattern leaves it too few circles.
NARROW = 0.8
SPARSE = 2.0
CORNERS = 0.6  # over √n: what a small packing saves by the luck of its corners, which does not lift

SENT = 6  # to a job
CIRCLES_SENT = 20_000  # after so many in all, no further model is sent
LUCK = 0.025  # waste that is added at random, so that jobs get different models
POOR = 0.6  # a lattice that no search has improved mostly promises more
WORTH_TELLING = 0.005  # waste by which a new record's promise must beat a size's own


def _promise(n: Floats, model_n: Floats, model_m: Floats) -> Floats:
    wasted = waste(model_n, model_m)
    wider = 1 / m_with_waste(n, wasted) - 1 / model_m  # in diameters
    along, across = ((wider + step / 2) % step - step / 2 for step in LATTICE_STEPS)
    misfit = NARROW * np.maximum(-along, -across).clip(0) + SPARSE * (along + across).clip(0)
    return wasted + misfit + CORNERS * (model_n**-0.5 - n**-0.5).clip(0)


def choose(n: int, records: Floats, rng: np.random.Generator) -> list[int]:
    """The sizes whose patterns promise most at n. `records` has each size's m, or 0."""
    if n <= LIFTED_N:
        return []
    is_own = records[:-1] > records[1:]  # and not the next size's, trimmed
    sizes = SMALLEST + np.flatnonzero(is_own[SMALLEST : int(MOST_LARGER * n)])
    sizes = sizes[np.abs(sizes - n) > reach(n)]
    promised = _promise(np.array(float(n)), sizes.astype(float), records[sizes])
    promised += LUCK * rng.random(len(sizes))
    best = promised.argsort()[:SENT]
    chosen = sizes[best[promised[best] < POOR]]
    return [int(k) for k in chosen[chosen.cumsum() - chosen < CIRCLES_SENT]]


def served_by(model_n: int, records: Floats) -> list[int]:
    """The large sizes to which the record of `model_n` promises a better packing than they have."""
    first = max(LARGE_N + 1, math.ceil(model_n / MOST_LARGER))
    sizes = first + np.flatnonzero(records[first:] if model_n >= SMALLEST else [])
    n = sizes.astype(float)
    promised = _promise(n, np.array(float(model_n)), records[model_n])
    return list(
        map(int, sizes[promised < np.minimum(POOR, waste(n, records[sizes])) - WORTH_TELLING])
    )
