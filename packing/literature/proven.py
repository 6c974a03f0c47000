"""The sizes whose optimum is proved in the literature.

For n = 31 to 33, `m` is the lower end of the enclosure in Markót (2021). For the smaller sizes it
is the m of the published optimal packing, refined by this program and rounded down to 16 decimals.
"""

import csv
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

# How far under its optimum the m of a polished packing may be, in double precision.
FLOAT_SHORTFALL = 1e-14


@dataclass(frozen=True)
class Optimum:
    """The m that a packing must reach to be optimal, and who proved that."""

    m: Decimal
    source: str


@cache
def proven_optima() -> dict[int, Optimum]:
    with (Path(__file__).parent / "data" / "proven_optima.csv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file)
        return {int(row["n"]): Optimum(Decimal(row["m"]), row["source"]) for row in rows}


def is_proven_optimal(n: int, m: Decimal | float) -> bool:
    """Whether n's optimum is proved and m reaches it. A float may fall short by its rounding."""
    if not (optimum := proven_optima().get(n)):
        return False
    return m >= (optimum.m if isinstance(m, Decimal) else float(optimum.m) - FLOAT_SHORTFALL)
