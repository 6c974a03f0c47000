"""A packing for a paper, after Szabó and Specht's Fig. 3."""

import textwrap
from pathlib import Path
from typing import Any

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


def draw(path: Path, scene: Scene, legend: bool = True) -> None:
    """The circles in their square, with the legend on their right."""
    save_figure(path, lambda figure: _paint(figure, scene, legend))


def _paint(figure: Figure, scene: Scene, legend: bool) -> None:
    width = _INCHES + legend * _LEGEND_INCHES
    figure.set_size_inches(width, _INCHES)
    limits = (-_MARGIN, 1 + _MARGIN)
    axes = figure.add_axes((0, 0, _INCHES / width, 1), xlim=limits, ylim=limits)
    axes.set_axis_off()
    points_per_side = 72 * _INCHES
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
        _legend(figure, scene, left=(_INCHES + 0.12) / width)


def _legend(figure: Figure, scene: Scene, left: float) -> None:
    keys = [
        Line2D([], [], ls="", marker="o", ms=9, mfc=group.fill, mec=group.rim, mew=0.6)
        for group in scene.discs
    ]
    keys += [Line2D([], [], color=bars.colour, lw=0.6 + bars.width / 3) for bars in scene.bars]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (left, 0.99), "borderpad": 0}
    figure.legend(
        keys, scene.captions, frameon=False, fontsize=9, handlelength=1, borderaxespad=0, **place
    )
    figure.text(left, 0.01, textwrap.fill(scene.note, _NOTE_LETTERS), fontsize=8, va="bottom")
