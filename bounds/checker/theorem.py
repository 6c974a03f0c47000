"""What the certificate of an upper bound consists of."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

MOST_OPTIMA = 64  # listed packings


class Fault(Exception):
    """Why a certificate does not hold."""


@dataclass(frozen=True)
class Theorem:
    """No packing of n points has an m of `upper` or more. The proof uses these tiles.

    With `lower` it says more: every packing with an m of `lower` or more has a point within 1e-40
    of each fixed point of one of the `optima`, in one of its eight images. With `exact` too, each
    of those has exact coordinates that are optimal, and no other optimal packing exists.
    """

    n: int
    upper: Decimal
    columns: int
    rows: int
    lower: Decimal | None = None
    optima: tuple[Any, ...] = field(default=(), hash=False, repr=False)  # as JSON, and unchecked
    exact: Any = field(default=None, hash=False, repr=False)  # the same

    @property
    def target(self) -> Decimal:
        """The distance at which the lemmas keep the points apart."""
        return self.upper if self.lower is None else self.lower

    @property
    def side(self) -> int:
        """The tiles in the rows below the middle, and in those above it."""
        return self.columns * min(2, (self.rows - 1) // 2)

    @property
    def cases(self) -> int:
        return 1 << self.columns * self.rows - self.side


@dataclass(frozen=True)
class Piece:
    """A range of cases, and the lemmas that were found in it. Each is a tile set and its steps."""

    start: int
    stop: int
    lemmas: Any  # nothing is known of it until it has been checked
