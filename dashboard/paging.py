"""Long lists of records, cut into pages that stay light."""

import math
from dataclasses import dataclass

# Records on one page of each list. A thumbnail weighs up to 13 kB, and a row 0.4 kB.
PAGE_LENGTHS = {"records": 1_000, "gallery": 120}

# The headings of the table of records, and the SQL by which each one sorts.
ORDERS = {
    "n": "n",
    "m": "m",
    "radius": "m",
    "density": "n * (m::float8 / (1 + m::float8)) ^ 2",
    "vs-paper": "relative_gain_over_paper",
    "vs-reference": "relative_gain_over_reference",
    "vs-value-to-beat": "CASE WHEN listed THEN relative_gain_over_to_beat END",
    "contacts": "contacts",
    "rattlers": "rattlers",
    "symmetry": "symmetry",
    "proof": """CASE WHEN optima IS NOT NULL THEN 4 WHEN proven_optimal THEN 3
        WHEN local_optimum = 'proved' THEN 2 WHEN existence = 'proved' THEN 1 ELSE 0 END""",
    "found": "found_at",
}


@dataclass(frozen=True)
class Paging:
    """One page's place in a list of records."""

    name: str  # a key of PAGE_LENGTHS
    sizes: list[int]  # all that have a record
    number: int = 1
    sort: str = "n"  # a key of ORDERS; a minus before it reverses the order

    @property
    def length(self) -> int:
        return PAGE_LENGTHS[self.name]

    @property
    def count(self) -> int:
        return max(math.ceil(len(self.sizes) / self.length), 1)

    @property
    def order(self) -> str:
        direction = "DESC" if self.sort.startswith("-") else "ASC"
        return f"{ORDERS[self.sort.removeprefix('-')]} {direction} NULLS LAST, n"

    def label(self, number: int) -> str:
        """What the page of this number holds: a range of sizes, or else of rows."""
        first, last = (number - 1) * self.length, min(number * self.length, len(self.sizes))
        if self.sort == "n":
            return f"n = {self.sizes[first]}–{self.sizes[last - 1]}"
        return f"rows {first + 1}–{last}"
