"""A packing seen as a hexagonal crystal: its vacancies, its defects and the turn of its rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, KDTree

from ..packing.problem import Points

# Lengths in diameters.
_VACANCY = 0.9  # a spot this far from every centre has room, or nearly, for one more circle
_WALL_ROW = 0.75  # a circle nearer to a wall lacks neighbours even in a perfect crystal
_FIRST_SHELL = 1.35  # short of a square's diagonal, 1.41
_STRETCH = 0.1  # more than is usual in the packing, which may be a stretched crystal throughout
_JITTER = 1e-6  # parts the four corners of a square, on which the triangulation is slow

_SHORT_SIDE = 0.1  # of the centres' distance; cells with a shorter common side meet at a corner
_ORDERED = 0.7  # the least |ψ₆| of a circle in a grain; a perfect crystal has 1, a square grid 0
_FAR_CORNERS = [(-9, -9), (-9, 10), (10, -9), (10, 10)]  # close the cells of the outer circles


@dataclass(frozen=True)
class Defects:
    """Where a packing departs from a hexagonal crystal."""

    vacancies: Points
    excess: NDArray[np.intp]  # shape (n,): a circle's neighbours less six, or 0 along the walls
    stretched: NDArray[np.bool_]  # shape (n,): six neighbours, of which one is unusually far


def defects(points: Points, m: float) -> Defects:
    """Neighbours share a side of their Voronoi cells. A vacancy counts as a neighbour."""
    mesh, corners = _voronoi(points, m)
    vacancies = _vacancies(points, m, corners)
    if len(vacancies):
        mesh, corners = _voronoi(np.vstack([points, vacancies]), m)
    # Each triangle's edge k lies opposite its point k, and is shared with its neighbour k.
    start, end = np.roll(mesh.simplices, 1, axis=1), np.roll(mesh.simplices, 2, axis=1)
    side = np.linalg.norm(corners[:, None] - corners[mesh.neighbors], axis=2)
    length = np.linalg.norm(mesh.points[start] - mesh.points[end], axis=2)
    shared = side > _SHORT_SIDE * length
    neighbours = np.bincount(start[shared], minlength=len(points))[: len(points)]
    inner = np.minimum(points, 1 - points).min(axis=1) > _WALL_ROW * m
    farthest = np.zeros(len(mesh.points))
    np.maximum.at(farthest, start[shared], length[shared])
    farthest = farthest[: len(points)]
    stretched = inner & (neighbours == 6) & (farthest > np.median(farthest) + _STRETCH * m)
    return Defects(vacancies, (neighbours - 6) * inner, stretched)


def row_angles(points: Points, m: float) -> NDArray[np.float64]:
    """The degrees, from 0 to 60, by which the rows through each circle are turned from level.

    This is a sixth of the argument of ψ₆, the mean of exp(6iθ) over the directions θ to a circle's
    nearest neighbours. It is NaN where they form no hexagon.
    """
    pairs = KDTree(points).query_pairs(_FIRST_SHELL * m, output_type="ndarray")
    x, y = (points[pairs[:, 1]] - points[pairs[:, 0]]).T
    total = np.zeros(len(points), complex)
    np.add.at(total, pairs, np.exp(6j * np.arctan2(y, x))[:, None])
    count = np.bincount(pairs.ravel(), minlength=len(points))
    ordered = (count > 1) & (abs(total) > _ORDERED * count)
    return np.where(ordered, np.angle(total, deg=True) / 6 % 60, np.nan)


def _voronoi(points: Points, m: float) -> tuple[Delaunay, Points]:
    """The triangulation, and its triangles' circumcentres, which are the corners of the cells."""
    jitter = np.random.default_rng(0).uniform(-_JITTER * m, _JITTER * m, points.shape)
    mesh = Delaunay(np.vstack([points + jitter, _FAR_CORNERS]))
    a, b, c = (mesh.points @ [1, 1j])[mesh.simplices.T]
    b, c = b - a, c - a
    with np.errstate(all="ignore"):  # a flat triangle has no circumcentre
        centres = a + (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2j * (b.conj() * c).imag)
    return mesh, np.nan_to_num(np.column_stack([centres.real, centres.imag]))


def _vacancies(points: Points, m: float, corners: Points) -> Points:
    """The roomiest corners of the cells, as far as they keep clear of each other."""
    spots = corners.clip(0, 1)
    room = KDTree(points).query(spots)[0]
    spots = spots[np.argsort(-room)[: np.count_nonzero(room > _VACANCY * m)]]
    tree, kept = KDTree(spots), np.ones(len(spots), bool)
    for i, spot in enumerate(spots):
        if kept[i]:
            kept[tree.query_ball_point(spot, _VACANCY * m)] = False
            kept[i] = True
    return spots[kept]
