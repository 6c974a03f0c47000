"""A packing for a paper, after Szabó and Specht's Fig. 3."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from . import palette
from .output import save_figure
from .scene import Scene

_INCHES = 4.5
_MARGIN = 0.004  # of the side, so that the frame's line is not cut


def draw(path: Path, scene: Scene) -> None:
    """Circles in their square, contacts as bars, and rattlers darker with a dashed rim."""
    save_figure(path, lambda figure: _paint(figure, scene))


def _paint(figure: Figure, scene: Scene) -> None:
    figure.set_size_inches(_INCHES, _INCHES)
    limits = (-_MARGIN, 1 + _MARGIN)
    axes = figure.add_axes((0, 0, 1, 1), xlim=limits, ylim=limits)
    axes.set_axis_off()
    points_per_side = 72 * _INCHES
    line = min(scene.radius * points_per_side / 18, 0.8)

    def discs(centres: np.ndarray, radius: float, name: str, **look: object) -> None:
        circles = [Circle((x, y), radius) for x, y in centres]
        axes.add_collection(PatchCollection(circles, gid=name, **look))  # type: ignore[arg-type]

    inside = scene.radius - line / points_per_side / 2  # rims that touch must not overlap
    held, loose = scene.centres[~scene.rattlers], scene.centres[scene.rattlers]
    discs(held, inside, "circles", fc=palette.CIRCLE, ec=palette.OUTLINE, lw=line)
    discs(loose, inside, "rattlers", fc=palette.RATTLER, ec=palette.INK, lw=line, ls="--")
    bars = LineCollection(list(scene.contacts), gid="contacts", color=palette.INK, lw=line)
    axes.add_collection(bars)
    discs(scene.joints, 2 * line / points_per_side, "centres", fc=palette.INK, lw=0, zorder=3)
    axes.add_patch(Rectangle((0, 0), 1, 1, fill=False, ec=palette.INK, lw=max(line, 0.4)))
