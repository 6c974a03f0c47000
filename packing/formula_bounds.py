"""Bounds on the optimal m that hold for every n."""

import math
from decimal import Decimal

import numpy as np
from flint import arb, ctx

from .measures import floor_of
from .problem import Points, check_size
from .proof.certificate import EXACT, FLOAT_PLACES

_SCALE = 10**FLOAT_PLACES
_BITS = 128  # of the balls: far more than FLOAT_PLACES decimals need


def lower_bound(n: int) -> Decimal:
    """sqrt(2 / (sqrt(3) n)), rounded down (Szabó and Specht, Proposition 1)."""
    n = check_size(n)
    with ctx.workprec(_BITS):
        return EXACT.scaleb(floor_of((2 / (arb(3).sqrt() * n)).sqrt() * _SCALE), -FLOAT_PLACES)


def upper_bound(n: int) -> Decimal:
    """Oler's bound, or the square's diagonal where that is less, rounded up.

    A convex region of area A and perimeter P holds at most 2A/sqrt(3) + P/2 + 1 points that are
    1 apart. This solves that for a square of side 1/m.
    """
    n = check_size(n)
    with ctx.workprec(_BITS):
        oler = (1 + (1 + 2 * (n - 1) / arb(3).sqrt()).sqrt()) / (n - 1)
        least = min(-floor_of(-bound * _SCALE) for bound in (oler, arb(2).sqrt()))
    return EXACT.scaleb(least, -FLOAT_PLACES)


def hexagonal_packing(n: int) -> Points:
    """The packing that proves `lower_bound`: hexagonal rows in the least square that holds n.

    The rows are then stretched to fill the square, which shortens no distance.
    """
    columns, rows = hexagonal_lattice(n)
    row, column = np.nonzero(np.indices((rows, columns)).sum(axis=0) % 2 == 0)
    return np.column_stack([column / (columns - 1), row / (rows - 1)])[:n]


def hexagonal_lattice(n: int) -> tuple[int, int]:
    """The columns and rows of `hexagonal_packing(n)`, which takes the first n of their sites."""
    n = check_size(n)
    # Sites are the cells of one colour on a chessboard, 1/2 wide and sqrt(3)/2 high.
    columns = rows = 2
    while (columns * rows + 1) // 2 < n:
        if columns < rows * math.sqrt(3):
            columns += 1
        else:
            rows += 1
    return columns, rows
