"""How good a packing is for its size, with no table to compare it with.

Its *waste* is the side of the square that holds its circles, in diameters, less the side of a
square with their area in a perfect lattice. It comes from the walls and from defects. Unlike the
density it hardly depends on n, so it compares sizes that are far apart.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .problem import ROW_HEIGHT

Number = TypeVar("Number", float, NDArray[np.float64])

_AREA = ROW_HEIGHT  # of one circle's cell, which is a diameter wide


def waste(n: Number, m: Number) -> Number:
    return 1 + 1 / m - (n * _AREA) ** 0.5


def m_with_waste(n: Number, wasted: Number) -> Number:
    return 1 / ((n * _AREA) ** 0.5 + wasted - 1)


def cantrell_m(n: int) -> float:
    """The m that n points can always reach, by D. W. Cantrell's conjecture (sci.math, 2009).

    It is not proved. Its waste tends to 0.534.
    """
    root2, root3 = math.sqrt(2), math.sqrt(3)
    square = 4 * root3 * (9 + 4 * root2) * n + 55 + 30 * root2 - (52 + 20 * root2) * root3
    side = (5 + 3 * root2 - 2 * root3 + math.sqrt(square)) / (4 + root2)  # in radii
    return 2 / (side - 2)
