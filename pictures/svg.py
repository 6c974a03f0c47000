"""Light SVG pictures of a packing, for pages. They need no plotting library."""

import numpy as np

from ..packing.problem import Points
from . import palette
from .colourings import coloured
from .scene import Bars, Discs, Scene, circles

_SIDE = 10_000  # whole coordinates on this scale are finer than any screen
_DISCS_IN_A_THUMBNAIL = 1_000  # more would be under five pixels wide, and weigh too much
_NO_DEFECTS = (
    f'<text x="50%" y="54%" text-anchor="middle" font-family="sans-serif" font-size="{_SIDE // 9}" '
    f'fill="{palette.INK}">no defects</text>'
)


def packing_svg(scene: Scene, pixels: int | None = None) -> str:
    """The scene without its legend, which a page prints as text. By default it fills its place."""
    radius = scene.radius * _SIDE
    line = min(radius / 16, 24)

    def discs(group: Discs) -> str:
        inside = f"{radius - line / 2:.1f}"
        rims = (f'<circle cx="{x}" cy="{y}" r="{inside}"/>' for x, y in _on_page(group.centres))
        dashes = f' stroke-dasharray="{3 * line:.1f}"' * group.dashed
        return f'<g fill="{group.fill}" stroke="{group.rim}"{dashes}>{"".join(rims)}</g>'

    def bars(group: Bars) -> str:
        path = "".join(f"M{x} {y}l{u - x} {v - y}" for (x, y), (u, v) in _on_page(group.ends))
        return f'<path d="{path}" stroke="{group.colour}" stroke-width="{group.width * line:.1f}"/>'

    shapes = "".join([*map(discs, scene.discs), *map(bars, scene.bars)])
    joints = _dots(scene.joints, 4 * line, palette.INK)
    return _document(f'<g stroke-width="{line:.1f}">{shapes}</g>{joints}', pixels=pixels)


def thumbnail_svg(points: Points, m: float) -> str:
    """Plain discs. Of a large packing only the defects are drawn, enlarged, on an even ground."""
    centres, radius = circles(points, m)
    if len(points) <= _DISCS_IN_A_THUMBNAIL:
        return _document(_dots(centres, 2 * radius * _SIDE, palette.THUMBNAIL))
    ground, *marked = sorted(coloured("defects", points, m).discs, key=lambda g: -len(g.centres))
    if not any(len(group.centres) for group in marked):  # an empty square would look broken
        return _document(_NO_DEFECTS, ground.fill)
    # Where even the defects are too many, an even sample of them shows their pattern.
    step = sum(len(group.centres) for group in marked) // _DISCS_IN_A_THUMBNAIL + 1
    dots = (_dots(group.centres[::step], 3 * radius * _SIDE, group.fill) for group in marked)
    return _document("".join(dots), ground.fill)


def _document(shapes: str, ground: str = palette.PAPER, pixels: int | None = None) -> str:
    size = f' width="{pixels}" height="{pixels}"' if pixels else ""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIDE} {_SIDE}"{size}>'
        f'<rect width="{_SIDE}" height="{_SIDE}" fill="{ground}"/>{shapes}</svg>\n'
    )


def _dots(centres: Points, diameter: float, colour: str) -> str:
    """Strokes of no length with round ends: the shortest way to write a disc."""
    path = "".join(f"M{x} {y}h0" for x, y in _on_page(centres))
    return (
        f'<path d="{path}" stroke="{colour}" stroke-linecap="round" stroke-width="{diameter:.1f}"/>'
    )


def _on_page(points: np.ndarray) -> list:
    """SVG's y runs downwards."""
    return np.rint((points * [1, -1] + [0, 1]) * _SIDE).astype(int).tolist()
