"""What the plots show: density against n, its peaks, and the gains over the tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

GAIN_FLOOR = 11  # gains are drawn in decades above 1e-11, since the tables tie within 1e-10

TABLE_NAMES = {"paper": "the paper", "to_beat": "the value to beat"}

# What `curves` reads of `best_known`.
CURVE_COLUMNS = """
    n, density, listed, relative_gain_over_paper, versus_paper,
    relative_gain_over_to_beat, versus_to_beat
"""


@dataclass(frozen=True)
class Gain:
    """A record's m less a table's, as a share of the table's."""

    n: int
    share: float
    verdict: str  # above, tie or below

    @property
    def height(self) -> float:
        """The gain on a signed logarithmic scale, with ties at zero."""
        if self.verdict == "tie":
            return 0.0
        return math.copysign(
            max(math.log10(abs(self.share) or 1e-99) + GAIN_FLOOR, 0.5), self.share
        )


@dataclass(frozen=True)
class Curves:
    """The values that the plots over n show."""

    density: dict[int, float]  # by n, ascending
    gains: dict[str, list[Gain]]  # by the name of each table that lists any of these n


def gains_over(table: str, rows: Iterable[Mapping[str, Any]]) -> list[Gain]:
    """The gains of rows of `best_known` over "paper" or "to_beat", where it has any."""
    return [
        Gain(row["n"], float(row[f"relative_gain_over_{table}"]), verdict)
        for row in rows
        if (verdict := row[f"versus_{table}"])
    ]


def curves(rows: Sequence[Mapping[str, Any]]) -> Curves:
    """The curves of these rows of `best_known`. A size in no table has no gain worth showing."""
    compared = {"paper": rows, "to_beat": [row for row in rows if row["listed"]]}
    gains = {name: gains_over(table, compared[table]) for table, name in TABLE_NAMES.items()}
    density = {row["n"]: float(row["density"]) for row in rows}
    return Curves(density, {name: listed for name, listed in gains.items() if listed})


def peaks(density: dict[int, float], digits_across: int) -> list[int]:
    """The local maxima whose labels are clear of the curve and of each other.

    `digits_across` is how many digits of a label fit along the whole axis.
    """
    digit = (max(density) - min(density)) / digits_across
    line = (max(density.values()) - min(density.values())) / 15
    level = {n: round(d, 9) for n, d in density.items()}  # square grids are equally dense

    def room(n: int) -> float:
        return digit * (len(str(n)) + 0.3) / 2

    def is_peak(n: int) -> bool:
        if not (n - 1 in level and n + 1 in level and level[n - 1] <= level[n] >= level[n + 1]):
            return False
        reach = max(3, min(n // 10, 20), round(room(n)))
        near = (level.get(k, 0) for step in range(1, reach + 1) for k in (n - step, n + step))
        return all(level[n] >= other for other in near)

    named: list[int] = []
    for n in sorted(filter(is_peak, level), key=lambda n: -level[n]):
        if all(abs(n - k) >= room(n) + room(k) or level[k] - level[n] > line for k in named):
            named.append(n)
    return sorted(named)


def gain_ticks(gains: Sequence[Gain]) -> list[int]:
    """Heights to mark on a gain axis, three decades apart, that span the gains and zero."""
    heights = [0, *(gain.height for gain in gains)]
    marks = [2, 5, 8, 11]  # 1e-9, 1e-6, 1e-3, 1

    def upto(extreme: float) -> list[int]:
        return [mark for mark in marks if mark - 1.5 <= extreme] or marks[:1]

    return [*(-mark for mark in reversed(upto(-min(heights)))), 0, *upto(max(heights))]
