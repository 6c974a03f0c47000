"""The geometry of the pages' charts, in percent, so that they fit any width with legible text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from matplotlib.ticker import MaxNLocator

from ..pictures.curves import GAIN_FLOOR, Gain, gain_ticks, gains_over, peaks

_DIGITS_ACROSS = 100
_DIGITS_ON_A_PHONE = 34
_KINDS = ("unlisted", "tie", "below", "above")  # of dots in a chart of gains; the last is on top
_OWN_LINE = 4  # decades between the lowest mark and the sizes that have no value
_LINKS = 400  # in a chart of gains, for the farthest from a tie; more would overlap


@dataclass(frozen=True)
class Peak:
    """A labelled local maximum of the density."""

    n: int
    x: float
    y: float
    on_phones: bool


@dataclass(frozen=True)
class Link:
    """A dot of a chart of gains that names its size, and leads to its record."""

    x: float
    y: float
    gain: Gain


@dataclass(frozen=True)
class Chart:
    """What the template needs to draw one chart over n."""

    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    paths: dict[str, str]  # SVG path data, by CSS class
    peaks: list[Peak] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)  # of each kind of dot, for the legend
    links: list[Link] = field(default_factory=list)


@dataclass(frozen=True)
class _Axis:
    """Maps the values from `start` to `end` onto 0 to 100."""

    start: float
    end: float

    def __call__(self, value: float) -> float:
        return round(10_000 * (value - self.start) / (self.end - self.start)) / 100


def density_chart(density: dict[int, float]) -> Chart:
    x, x_ticks = _size_axis(density)
    low, high = min(density.values()), max(density.values())
    margin = max(0.08 * (high - low), 0.002)
    y = _Axis(high + margin, low - margin)
    line = "".join(
        f"M{x(n)} {y(density[n])}L{x(k)} {y(density[k])}"
        for n, k in pairwise(density)
        if k == n + 1
    )
    few = peaks(density, _DIGITS_ON_A_PHONE)
    return Chart(
        x_ticks,
        [(y(tick), f"{tick:g}") for tick in _round_values(y.end, y.start)],
        {"line": line, "dots": _dots((x(n), y(d)) for n, d in density.items())},
        [Peak(n, x(n), y(density[n]), n in few) for n in peaks(density, _DIGITS_ACROSS)],
    )


def gain_chart(rows: Sequence[Mapping[str, Any]], table: str) -> Chart:
    """Every row of `best_known` against "paper" or "to_beat".

    Sizes that have no value there lie on a line of their own, below the rest.
    """
    x, x_ticks = _size_axis([row["n"] for row in rows])
    gains = gains_over(table, rows)
    ticks = gain_ticks(gains)
    labels = [f"{'−' if t < 0 else '+'}1e−{GAIN_FLOOR - abs(t)}" if t else "tie" for t in ticks]
    labels = [label.removesuffix("e−0") for label in labels]
    unlisted = {row["n"] for row in rows if table == "to_beat" and not row["listed"]}
    dots: dict[str, list[tuple[int, float]]] = {kind: [] for kind in _KINDS}
    for gain in gains:
        dots["unlisted" if gain.n in unlisted else gain.verdict].append((gain.n, gain.height))
    if without := [row["n"] for row in rows if not row[f"versus_{table}"]]:
        ticks, labels = [ticks[0] - _OWN_LINE, *ticks], ["none", *labels]
        dots["unlisted"] += [(n, ticks[0]) for n in without]
    y = _Axis(ticks[-1] + 2, ticks[0] - 2)
    linked = sorted(gains, key=lambda gain: (gain.n not in unlisted, abs(gain.height)))[-_LINKS:]
    return Chart(
        x_ticks,
        list(zip(map(y, ticks), labels, strict=True)),
        {f"dots {kind}": _dots((x(n), y(h)) for n, h in dots[kind]) for kind in _KINDS},
        counts={kind: len(dots[kind]) for kind in _KINDS},
        links=[Link(x(gain.n), y(gain.height), gain) for gain in linked],
    )


def _size_axis(sizes: Iterable[int]) -> tuple[_Axis, list[tuple[float, str]]]:
    first, last = min(sizes), max(sizes)
    margin = max(0.015 * (last - first), 0.5)
    x = _Axis(first - margin, last + margin)
    whole = (tick for tick in _round_values(x.start, x.end) if tick.is_integer())
    return x, [(x(tick), f"{tick:.0f}") for tick in whole]


def _round_values(low: float, high: float) -> list[float]:
    """Up to eight evenly spaced round numbers between the two."""
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [round(float(tick), 9) for tick in ticks if low <= tick <= high]


def _dots(points: Iterable[tuple[float, float]]) -> str:
    """Strokes of no length, whose round ends stay round however the chart is stretched."""
    return "".join(f"M{x} {y}h0" for x, y in points)
