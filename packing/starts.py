"""Starting arrangements. They have about n points; the caller adds or drops the difference."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from .engine.geometry import nominal_side
from .job import Points

ROW_HEIGHT = math.sqrt(3) / 2


Option = TypeVar("Option")


def pick(options: Sequence[Option], rng: np.random.Generator, bias: float = 1) -> Option:
    """One at random. A bias above 1 favours the first."""
    return options[int(len(options) * rng.random() ** bias)]


def surplus(n: int) -> int:
    """The most sites that a lattice may have beyond n."""
    return max(3, n // 28)


def _rows(counts: np.ndarray, left: np.ndarray, right: np.ndarray, heights: np.ndarray) -> Points:
    """Rows of evenly spaced points, inset from the walls by `left` and `right` spacings."""
    row = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    points = np.empty((len(row), 2))
    points[:, 0] = (place + left[row]) / np.maximum(counts - 1 + left + right, 1)[row]
    points[:, 1] = heights[row]
    return points


def _band(rows: int, columns: int, alternate: bool, phase: int) -> np.ndarray:
    """Counts and insets of hexagonal rows: every other one short, or all alike and offset."""
    odd = (np.arange(rows) + phase) % 2
    return np.array([columns - odd * alternate, odd / 2, (odd if alternate else 1 - odd) / 2])


def hexagonal(n: int, rng: np.random.Generator) -> Points:
    """A hexagonal lattice, stretched to fill the square."""
    side = nominal_side(n)
    for _ in range(200):
        rows = max(2, round(side / ROW_HEIGHT + 1 + rng.uniform(-1.3, 1.3)))
        columns = max(2, round(n / rows + rng.uniform(-0.6, 1.1)))
        alternate, phase = rng.random() < 0.5, int(rng.random() < 0.2)
        if -2 <= rows * columns - alternate * ((rows + phase) // 2) - n <= surplus(n):
            break
    counts, left, right = _band(rows, columns, alternate, phase)
    return _rows(counts.astype(int), left, right, np.linspace(0, 1, rows))


def layered(n: int, rng: np.random.Generator) -> Points:
    """Two hexagonal bands, one above the other, whose rows differ in length or in phase."""
    side = nominal_side(n)
    for _ in range(200):
        rows = max(2, round(side / ROW_HEIGHT + 1 + rng.uniform(-1.3, 1.0)))
        halves = max(4, round(2 * n / rows + rng.uniform(-1, 2)))  # circles in two rows
        split = 1 + int(rng.random() * (rows - 1))
        other = max(3, halves + int(rng.random() * 5) - 2)
        if -3 <= (split * halves + (rows - split) * other) / 2 - n <= surplus(n):
            break
    bands = [
        _band(height, (width + 1) // 2, width % 2 == 1, int(rng.random() < 0.5))
        for height, width in ((split, halves), (rows - split, other))
    ]
    counts, left, right = np.hstack(bands)
    return _rows(counts.astype(int), left, right, np.linspace(0, 1, rows))


def tilted(n: int, rng: np.random.Generator) -> Points:
    """The n or so sites of a turned hexagonal lattice that are nearest the middle of the square."""
    reach = int(nominal_side(n)) + 3
    row, column = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    sites = column + row % 2 / 2 + rng.random() + 1j * ROW_HEIGHT * (row + 2 * rng.random())
    sites = sites * np.exp(1j * math.pi / 12 * rng.random() ** 2)
    points = np.column_stack([sites.real * rng.uniform(0.97, 1.03), sites.imag])
    distance = np.abs(points).max(axis=1)
    inside = distance.argpartition(n)[:n]
    return np.clip(points[inside] / (2 * distance[inside].max() - 0.5) + 0.5, 0, 1)


def square(n: int, rng: np.random.Generator) -> Points:
    """A square lattice with at least n sites."""
    columns = max(2, math.isqrt(n - 1) + 1)
    rows = max(2, -(-n // columns))
    return _rows(np.full(rows, columns), np.zeros(rows), np.zeros(rows), np.linspace(0, 1, rows))


def lattice(n: int, rng: np.random.Generator) -> Points:
    """Mostly hexagonal. A square lattice is the looser one, and can compete only at small n."""
    return square(n, rng) if rng.random() < 5 / (n + 20) else hexagonal(n, rng)


def scattered(n: int, rng: np.random.Generator) -> Points:
    return rng.random((n, 2))


def turned(points: Points, rng: np.random.Generator) -> Points:
    """The image under a random symmetry of the square."""
    symmetry = int(rng.random() * 8)
    flips = np.array([symmetry & 1, symmetry >> 1 & 1])
    return np.abs(flips - points[:, :: -1 if symmetry & 4 else 1])


def crossed(first: Points, second: Points, n: int, rng: np.random.Generator) -> Points:
    """The first packing on one side of a random line, and the second on the other."""
    angle = (
        rng.uniform(0, 2 * math.pi) if rng.random() < 0.5 else int(rng.random() * 12) * math.pi / 6
    )
    normal = np.array([math.cos(angle), math.sin(angle)])
    taken = min(len(first), max(1, int(n * rng.uniform(0.25, 0.75))))
    near = first[(first @ normal).argsort()[:taken]]
    far = second[(second @ -normal).argsort()[: n - taken]]
    return np.vstack([near, far])
