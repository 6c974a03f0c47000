"""Light SVG pictures of a packing, for pages. They need no plotting library."""

import numpy as np

from . import palette
from .scene import Scene

_SIDE = 10_000  # whole coordinates on this scale are finer than any screen


def packing_svg(scene: Scene) -> str:
    """The circles, the rattlers and the contacts."""
    centres = _on_page(scene.centres)
    radius = scene.radius * _SIDE
    line = min(radius / 16, 24)
    rims = [f'<circle cx="{x}" cy="{y}" r="{radius - line / 2:.1f}"/>' for x, y in centres]
    held = "".join(rim for rim, free in zip(rims, scene.rattlers, strict=True) if not free)
    loose = "".join(rim for rim, free in zip(rims, scene.rattlers, strict=True) if free)
    bars = "".join(f"M{x} {y}L{u} {v}" for (x, y), (u, v) in _on_page(scene.contacts))
    return _document(
        f'<g stroke="{palette.INK}" stroke-width="{line:.1f}">'
        f'<g fill="{palette.CIRCLE}" stroke="{palette.OUTLINE}">{held}</g>'
        f'<g fill="{palette.RATTLER}" stroke-dasharray="{3 * line:.1f}">{loose}</g>'
        f'<path d="{bars}"/>'
        f"</g>{_discs(scene.joints, 4 * line, palette.INK)}"
    )


def thumbnail_svg(scene: Scene) -> str:
    """Plain discs, whose pattern still shows when they are a few pixels wide."""
    return _document(_discs(scene.centres, 2 * scene.radius * _SIDE, palette.THUMBNAIL))


def _document(shapes: str) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIDE} {_SIDE}">'
        f'<rect width="{_SIDE}" height="{_SIDE}" fill="#fff"/>{shapes}</svg>\n'
    )


def _discs(centres: np.ndarray, diameter: float, colour: str) -> str:
    """Strokes of no length with round ends: the shortest way to write a disc."""
    path = "".join(f"M{x} {y}h0" for x, y in _on_page(centres))
    return (
        f'<path d="{path}" stroke="{colour}" stroke-linecap="round" stroke-width="{diameter:.1f}"/>'
    )


def _on_page(points: np.ndarray) -> list:
    """SVG's y runs downwards."""
    return np.rint((points * [1, -1] + [0, 1]) * _SIDE).astype(int).tolist()
