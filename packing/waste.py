"""How good a packing is for its size, with no table to compare it with.

Its *waste* is the side of the square that holds its circles, in diameters, less the side of a
square with their area in a perfect lattice. It comes from the walls and from defects. Unlike the
density it hardly depends on n, so it compares sizes that are far apart.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Number = TypeVar("Number", float, NDArray[np.float64])

_AREA = math.sqrt(3) / 2  # of one circle's cell


def waste(n: Number, m: Number) -> Number:
    return 1 + 1 / m - (n * _AREA) ** 0.5


def m_with_waste(n: float, wasted: Number) -> Number:
    return 1 / (math.sqrt(n * _AREA) + wasted - 1)
