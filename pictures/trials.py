"""A trial's hits against CPU time."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .output import save_figure

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")


def plot_hits(
    path: Path, arms: Sequence[tuple[str, Sequence[float]]], runs: int, seconds: float
) -> None:
    """Each arm has its name, and the rising CPU times of the hits among its `runs`."""

    def paint(figure: Figure) -> None:
        figure.set(size_inches=(6.5, 3.6), layout_engine="constrained")
        axes = figure.subplots()
        for (name, times), colour, dashes in zip(arms, cycle(_COLOURS), cycle(_DASHES)):
            x, y = [0, *times, seconds], [*range(len(times) + 1), len(times)]
            # A label that starts with _ would be left out of the legend.
            axes.step(x, y, where="post", color=colour, ls=dashes, label=f" {name}", clip_on=False)
        axes.set(xlim=(0, seconds), ylim=(0, max(runs, 1)))
        axes.set(xlabel="CPU time of a run, in seconds", ylabel=f"hits, of {runs:,} runs")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside right upper", frameon=False)

    save_figure(path, paint)
