"""Density against n, after Szabó and Specht's Fig. 2, and the gains over the tables below it."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import palette
from .curves import GAIN_FLOOR, Curves, Gain, gain_ticks, peaks
from .output import save_figure

_MARKERS = {"above": "^", "tie": "o", "below": "v"}
_DIGITS_ACROSS = 100


def plot(path: Path, curves: Curves) -> None:
    save_figure(path, lambda figure: _paint(figure, curves))


def _paint(figure: Figure, curves: Curves) -> None:
    heights = [3.0] + [1.7] * len(curves.gains)
    figure.set_size_inches(6.5, sum(heights) + 0.3)
    figure.set_layout_engine("constrained")
    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    panels = list(grid[:, 0])
    _density(panels[0], curves.density)
    for axes, (name, gains) in zip(panels[1:], curves.gains.items(), strict=True):
        _gains(axes, name, gains)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color=palette.RULE, linewidth=0.5)
        axes.set_axisbelow(True)
    panels[-1].set_xlabel("number of circles $n$")
    panels[-1].xaxis.set_major_locator(
        MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )


def _density(axes: Axes, density: dict[int, float]) -> None:
    every_n = range(min(density), max(density) + 1)
    heights = [density.get(n, float("nan")) for n in every_n]  # the line breaks at a missing n
    size = 2.2 if len(density) <= 400 else 0.8
    axes.plot(every_n, heights, "o-", color=palette.OUTLINE, linewidth=0.7, markersize=size)
    for n in peaks(density, _DIGITS_ACROSS):
        axes.plot(n, density[n], "o", markersize=4, mfc=palette.RATTLER, mec=palette.INK, mew=0.5)
        axes.annotate(
            str(n), (n, density[n]), (0, 4), textcoords="offset points", ha="center", fontsize=8
        )
    axes.margins(x=0.02, y=0.07)
    axes.set_ylabel("density $d_n$")


def _gains(axes: Axes, name: str, gains: list[Gain]) -> None:
    for verdict, marker in _MARKERS.items():
        chosen = [gain for gain in gains if gain.verdict == verdict]
        axes.plot(
            [gain.n for gain in chosen],
            [gain.height for gain in chosen],
            marker,
            color=palette.VERDICT_COLOURS[verdict],
            markersize=2 if verdict == "tie" else 3.5,
            markeredgewidth=0,
            label=f"{len(chosen)} {'tied' if verdict == 'tie' else verdict}",
        )
    ticks = gain_ticks(gains)
    labels = [
        f"${'-' if t < 0 else '+'}10^{{{abs(t) - GAIN_FLOOR}}}$" if t else "tie" for t in ticks
    ]
    axes.set_yticks(ticks, labels, fontsize=8)
    axes.set_ylim(ticks[0] - 2, ticks[-1] + 2)
    axes.set_title(f"Gain, as a share of $m$, over {name}", loc="left", fontsize=10)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        borderaxespad=0,
        handletextpad=0,
        markerscale=1.5,
        fontsize=9,
    )
