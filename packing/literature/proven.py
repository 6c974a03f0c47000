"""The sizes whose optimum is proved in the literature.

For n = 31 to 33, `m` is the lower end of the enclosure in Markót (2021). For the smaller sizes it
is the m of the published optimal packing, refined by this program and rounded down to 16 decimals.

The attributions follow Szabó and Specht (§1) and Markót (2021, §2):

- 2 to 6 are classical, and J. Schaer proved 7 by hand but did not publish it.
- 8: J. Schaer and A. Meir, Canadian Mathematical Bulletin 8 (1965), 21-27.
- 9: J. Schaer, Canadian Mathematical Bulletin 8 (1965), 273-277.
- 10: C. de Groot, R. Peikert and D. Würtz, IPS Research Report 90-12, ETH Zürich (1990).
- 11 to 20: R. Peikert, D. Würtz, M. Monagan and C. de Groot, Lecture Notes in Control and
  Information Sciences 180 (1992), 45-54.
- 21 to 27: K. J. Nurmela and P. R. J. Östergård, Discrete & Computational Geometry 22 (1999),
  439-457.
- 28: M. Cs. Markót, Numerical Algorithms 37 (2004), 253-261.
- 29, 30: M. Cs. Markót and T. Csendes, SIAM Journal on Optimization 16 (2005), 193-219.
- 31 to 33: M. Cs. Markót, Journal of Global Optimization 81 (2021), 773-803. Its enclosures are
  under 4e-15 wide.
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
