"""Moves that change the contacts of a packing and keep its pattern. Lengths are in diameters.

Packings of one pattern differ by slips: lines between two rows, along which one side has moved by a
small part of a diameter. These moves make a slip, or carry one to another row.
"""

import numpy as np

from ...packing.problem import ROW_HEIGHT
from ...plumbing.jit import bare_inline, bare_kernel
from .rng import below, between, jitter, uniform

HALF_ROW = 0.4  # a circle this near a line belongs to the row on it
MOST_ROWS = 5  # of a band
BAND_ODDS = 0.6  # that not all beyond the row moves
WEDGE_ODDS = 0.4  # that a second row cuts the band

SLIP_LOG_SIZE = (-1.7, -0.3)
ALONG_ODDS = 0.5
KINK_SIZE = (0.01, 0.6)  # diameters
SHARP_KINK = 0.1  # a milder kink is drawn less often
KINK_TRIES = 40
TOUCHING = 1.1
WAVE_LOG_SIZE = (-1.5, -0.4)
WAVE_NUMBER = 0.4
WAVES = 2


@bare_kernel
def _nearest(x: np.ndarray, y: np.ndarray, u: float, v: float) -> int:
    nearest, least = 0, np.inf
    for j in range(len(x)):
        square = (x[j] - u) ** 2 + (y[j] - v) ** 2
        if square < least:
            nearest, least = j, square
    return nearest


@bare_inline
def draw_neighbours(x: np.ndarray, y: np.ndarray, rng: np.ndarray) -> tuple[int, int]:
    i, angle = below(rng, len(x)), 2 * np.pi * uniform(rng)
    return i, _nearest(x, y, x[i] + np.cos(angle), y[i] + np.sin(angle))


@bare_kernel
def _shift(
    x: np.ndarray, y: np.ndarray, i: int, normal: float, by: tuple[float, float], rng: np.ndarray
) -> None:
    """Shift the row through circle i, and some of what lies toward the angle `normal` from it."""
    depth = HALF_ROW + ROW_HEIGHT * below(rng, MOST_ROWS) if uniform(rng) < BAND_ODDS else np.inf
    cut = normal + (1 + below(rng, 5)) * np.pi / 3 if uniform(rng) < WEDGE_ODDS else normal
    u, v = x[i], y[i]
    cos, sin, cut_cos, cut_sin = np.cos(normal), np.sin(normal), np.cos(cut), np.sin(cut)
    for k in range(len(x)):
        dx, dy = x[k] - u, y[k] - v
        if -HALF_ROW < dx * cos + dy * sin < depth and dx * cut_cos + dy * cut_sin > -HALF_ROW:
            x[k] += by[0]
            y[k] += by[1]


@bare_inline
def slip(x: np.ndarray, y: np.ndarray, rng: np.ndarray) -> None:
    """Shift a band, a wedge or all on one side of a random row."""
    i, j = draw_neighbours(x, y, rng)
    row, size = np.arctan2(y[j] - y[i], x[j] - x[i]), 10 ** between(rng, SLIP_LOG_SIZE)
    way = row if uniform(rng) < ALONG_ODDS else 2 * np.pi * uniform(rng)
    normal = row + np.pi * (below(rng, 2) - 0.5)
    _shift(x, y, i, normal, (size * np.cos(way), size * np.sin(way)), rng)


@bare_inline
def straighten(x: np.ndarray, y: np.ndarray, rng: np.ndarray) -> None:
    """Find a kink where a line of circles crosses a slip, and shift the rows beyond it into line.

    That carries the slip to the far side of those rows.
    """
    for _ in range(KINK_TRIES):
        i, behind = draw_neighbours(x, y, rng)
        dx, dy = x[i] - x[behind], y[i] - y[behind]
        ahead = _nearest(x, y, x[i] + dx, y[i] + dy)
        by = x[i] + dx - x[ahead], y[i] + dy - y[ahead]
        size = np.hypot(by[0], by[1])
        is_kink = np.hypot(dx, dy) < TOUCHING and KINK_SIZE[0] < size < KINK_SIZE[1]
        if is_kink and uniform(rng) * SHARP_KINK < size:
            _shift(x, y, ahead, np.arctan2(dy, dx) + (below(rng, 2) - 0.5) * np.pi / 3, by, rng)
            return
    slip(x, y, rng)


@bare_inline
def wave(x: np.ndarray, y: np.ndarray, rng: np.ndarray) -> None:
    """Bend the whole packing smoothly, so that its lines of circles choose their way anew."""
    size = 10 ** between(rng, WAVE_LOG_SIZE)
    for _ in range(WAVES):
        along_x, along_y = WAVE_NUMBER * jitter(rng), WAVE_NUMBER * jitter(rng)
        phase, dx, dy = 2 * np.pi * uniform(rng), size * jitter(rng), size * jitter(rng)
        for k in range(len(x)):
            height = np.sin(along_x * x[k] + along_y * y[k] + phase)
            x[k] += height * dx
            y[k] += height * dy
