"""What the plots show: density against n, its peaks, and the gaps to the tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

GAP_FLOOR = 11  # gaps are drawn in decades above 1e-11, since the tables tie within 1e-10


@dataclass(frozen=True)
class Gap:
    """A record's m less a table's."""

    n: int
    gain: float
    verdict: str  # above, tie or below

    @property
    def height(self) -> float:
        """The gain on a signed logarithmic scale, with ties at zero."""
        if self.verdict == "tie":
            return 0.0
        return math.copysign(max(math.log10(abs(self.gain) or 1e-99) + GAP_FLOOR, 0.5), self.gain)


@dataclass(frozen=True)
class Curves:
    density: dict[int, float]  # by n, ascending
    paper: list[Gap]
    reference: list[Gap]


def peaks(density: dict[int, float], labels_across: int) -> list[int]:
    """The local maxima worth naming, such that about `labels_across` fit side by side."""
    if not density:
        return []
    width = (max(density) - min(density)) / labels_across
    height = (max(density.values()) - min(density.values())) / 12

    def is_peak(n: int) -> bool:
        reach = max(2, n // 25)
        near = [density[k] for k in range(n - reach, n + reach + 1) if k != n and k in density]
        return bool(near) and density[n] > max(near) and n + 1 in density

    named: list[int] = []
    for n in sorted(filter(is_peak, density), key=lambda n: -round(density[n], 9)):
        if all(abs(n - k) >= width or abs(density[n] - density[k]) >= height for k in named):
            named.append(n)
    return sorted(named)


def gap_ticks(gaps: Sequence[Gap]) -> list[int]:
    """Heights to mark on a gap axis, three decades apart, that span the gaps and zero."""
    heights = [gap.height for gap in gaps]
    marks = [2, 5, 8, 11]  # 1e-9, 1e-6, 1e-3, 1

    def upto(extreme: float) -> list[int]:
        return [mark for mark in marks if mark - 1.5 <= extreme] or marks[:1]

    return [*(-mark for mark in reversed(upto(-min(heights)))), 0, *upto(max(heights))]
