"""A packing for a paper, after Szabó and Specht's Fig. 3."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ..packing.problem import Points
from . import palette
from .output import save_figure
from .scene import Scene

_INCHES = 4.5
_LEGEND_INCHES = 2.3
_NOTE_LETTERS = 40  # on a line of the legend's width
_MARGIN = 0.004  # of the side, so that the frame's line is not cut
_BESIDE = 1.027  # where the legend begins, in sides

# Of a figure with several packings, in inches.
_PANEL = 2.0
_GUTTER = 0.12
_CAPTION = 0.3
_LEGEND_LINE = 0.22

_KEYS: dict[str, Any] = {"frameon": False, "fontsize": 9, "handlelength": 1, "borderaxespad": 0}


def draw(path: Path, scene: Scene, legend: bool = True) -> None:
    """The circles in their square, with the legend on their right."""
    save_figure(path, lambda figure: paint(own_axes(figure, legend), scene, legend))


def own_axes(figure: Figure, legend: bool) -> Axes:
    """Size an empty figure for one packing, and give the axes of its square."""
    width = _INCHES + legend * _LEGEND_INCHES
    figure.set_size_inches(width, _INCHES)
    return figure.add_axes((0, 0, _INCHES / width, 1))


def draw_grid(path: Path, panels: Sequence[tuple[str, Scene]], legend: bool = True) -> None:
    """Several packings in rows, each above its caption, and one legend below them all."""
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    keys = {label: key for _, scene in panels for label, key in _keys(scene)} if legend else {}
    below = _LEGEND_LINE * math.ceil(len(keys) / columns)
    width = columns * (_PANEL + _GUTTER) - _GUTTER
    height = math.ceil(len(panels) / columns) * (_PANEL + _CAPTION) + below

    def paint_all(figure: Figure) -> None:
        figure.set_size_inches(width, height)
        for number, (caption, scene) in enumerate(panels):
            row, column = divmod(number, columns)
            left, bottom = column * (_PANEL + _GUTTER), height - _PANEL - row * (_PANEL + _CAPTION)
            axes = figure.add_axes((left / width, bottom / height, _PANEL / width, _PANEL / height))
            paint(axes, scene, legend=False)
            axes.text(0.5, -0.03, caption, ha="center", va="top", fontsize=8)
        if keys:
            figure.legend(keys.values(), keys, loc="lower center", ncols=columns, **_KEYS)

    save_figure(path, paint_all)


def paint(axes: Axes, scene: Scene, legend: bool) -> None:
    """Fill these axes with the square, in lines that suit their size."""
    limits = (-_MARGIN, 1 + _MARGIN)
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    axes.set_axis_off()
    points_per_side = 72 * min(axes.bbox.size) / axes.figure.dpi
    line = min(scene.radius * points_per_side / 18, 0.8)

    def discs(centres: Points, diameter: float, **look: Any) -> None:
        place: dict[str, Any] = {"offsets": centres, "offset_transform": axes.transData}
        axes.add_collection(EllipseCollection(diameter, diameter, 0, units="xy", **place, **look))

    inside = 2 * scene.radius - line / points_per_side  # rims that touch must not overlap
    for group in scene.discs:
        dashes = "--" if group.dashed else "-"
        discs(
            group.centres, inside, gid=group.name, fc=group.fill, ec=group.rim, lw=line, ls=dashes
        )
    for bars in scene.bars:
        lines = LineCollection(list(bars.ends), color=bars.colour, lw=bars.width * line)
        axes.add_collection(lines).set_gid(bars.name)
    discs(scene.joints, 4 * line / points_per_side, gid="centres", fc=palette.INK, lw=0, zorder=3)
    axes.add_patch(Rectangle((0, 0), 1, 1, fill=False, ec=palette.INK, lw=max(line, 0.4)))
    if legend:
        _legend(axes, scene)


def _keys(scene: Scene) -> list[tuple[str, Line2D]]:
    discs = [
        (each.label, Line2D([], [], ls="", marker="o", ms=9, mfc=each.fill, mec=each.rim, mew=0.6))
        for each in scene.discs
    ]
    return discs + [
        (each.label, Line2D([], [], color=each.colour, lw=0.6 + each.width / 3))
        for each in scene.bars
    ]


def _legend(axes: Axes, scene: Scene) -> None:
    keys = [key for _, key in _keys(scene)]
    axes.legend(
        keys, scene.captions, loc="upper left", bbox_to_anchor=(_BESIDE, 0.99), borderpad=0, **_KEYS
    )
    axes.text(_BESIDE, 0.01, textwrap.fill(scene.note, _NOTE_LETTERS), fontsize=8, va="bottom")
