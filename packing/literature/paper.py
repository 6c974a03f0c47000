"""Tables 1-3 of Szabó and Specht, "Packing up to 200 Equal Circles in a Square"."""

import csv
from decimal import Decimal
from functools import cache
from pathlib import Path

# The tables print ten decimals, so a smaller difference from them is a tie.
TIE = Decimal("1e-10")


@cache
def paper_table() -> dict[int, Decimal]:
    """The paper's m for n = 2..200."""
    with (Path(__file__).parent / "data" / "paper_table.csv").open(encoding="utf-8") as file:
        return {int(row["n"]): Decimal(row["m"]) for row in csv.DictReader(file)}
