"""A packing as shapes in the unit square, for any painter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..packing.problem import Points

COLOURINGS = ("contacts", "defects", "grains", "stress")
WITH_CONTACTS = ("contacts", "stress")

_LEGIBLE_CONTACTS = 600  # circles; in a larger packing the contacts blur into a mesh


def default_colouring(n: int) -> str:
    return "contacts" if n <= _LEGIBLE_CONTACTS else "defects"


@dataclass(frozen=True)
class Discs:
    """Circles that look alike, and their line of the legend."""

    name: str  # of their group in an SVG file
    label: str
    centres: Points
    fill: str
    rim: str
    dashed: bool = False

    @property
    def caption(self) -> str:
        return f"{self.label}: {len(self.centres):,}"


@dataclass(frozen=True)
class Bars:
    """Contacts that look alike, and their line of the legend."""

    name: str
    label: str
    ends: NDArray[np.float64]  # shape (k, 2, 2): from a centre to a centre, or to a wall
    colour: str
    width: float = 1  # in widths of a circle's rim

    @property
    def caption(self) -> str:
        return f"{self.label}: {len(self.ends):,}"


@dataclass(frozen=True)
class Scene:
    """All that one picture shows."""

    radius: float
    discs: list[Discs]
    bars: list[Bars]
    note: str  # what a reader must know beside the legend

    @property
    def captions(self) -> list[str]:
        return [discs.caption for discs in self.discs] + [bars.caption for bars in self.bars]

    @property
    def joints(self) -> Points:
        """The centres that get a dot: those of touching circles, where there are few."""
        ends = np.vstack([np.empty((0, 2)), *(bars.ends.reshape(-1, 2) for bars in self.bars)])
        if sum(len(discs.centres) for discs in self.discs) > _LEGIBLE_CONTACTS:
            return ends[:0]
        centres = ends[np.minimum(ends, 1 - ends).min(axis=1) > self.radius / 2]
        return np.unique(centres.view(complex)).view(float).reshape(-1, 2)  # quicker than by rows


def circles(points: Points, m: float) -> tuple[Points, float]:
    """The centres and the radius of the circles that these points stand for."""
    radius = m / (2 * (1 + m))
    return radius + points / (1 + m), radius
