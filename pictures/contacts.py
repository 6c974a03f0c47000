"""The contacts, rattlers and forces that a picture shows.

The analysis finds contacts and rattlers exactly, but only in a polished packing, and slowly in a
large one. The estimates here use floats, take any packing, and prove nothing. SciPy is loaded only
when it is needed, which it is not for a record whose analysis is stored.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..packing.analysis.outcome import Structure
from ..packing.problem import Points
from ..packing.proof.certificate import Certificate
from ..plumbing.clock import after

WALL = -1  # stands for the second circle of a contact with a wall

_ANALYSED_SIZES = 1_000  # the analysis of a larger packing would keep `draw` waiting for minutes
_REFINE_SECONDS = 60
_SAME_PACKING = 1e-3  # of m; a packing that gains more from refinement has become another one

_TOWARDS = {"left": (-1, 0), "right": (1, 0), "bottom": (0, -1), "top": (0, 1)}

# The gaps that may count as contacts, in diameters. A polish leaves less than the first.
_TOLERANCES = (1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)
_STRAIGHT = np.pi + 1e-6  # radians; a circle escapes between contacts that are farther apart

_FORCE_WORK = 1_200_000  # iterations times circles, which is about a fifth of a second
_ITERATION_OVERHEAD = 1_500  # circles that take as long as the fixed cost of an iteration
_NO_FORCE = 1e-4  # of the force with which the circles swell


@dataclass(frozen=True)
class Network:
    """Which circles touch, and which are free to move. There are k contacts."""

    ends: NDArray[np.intp]  # shape (k, 2): a circle, and another circle or WALL
    directions: Points  # shape (k, 2): unit vectors from the first end to the second
    rattlers: NDArray[np.bool_]  # shape (n,); none is marked unless the packing is jammed
    jammed: bool = True
    tolerance: float | None = None  # of an estimate: the widest contact, in diameters

    @property
    def polished(self) -> bool:
        return self.tolerance is None or self.tolerance == _TOLERANCES[0]


def tightened(certificate: Certificate) -> Certificate:
    """The packing with the contacts closed that a file's rounding opened, but never another one."""
    from ..packing.refinement.refine import refine

    if certificate.n > _ANALYSED_SIZES:
        return certificate
    refined = refine(certificate.points, should_stop=after(_REFINE_SECONDS)).certificate
    return refined if float(refined.m / certificate.m) < 1 + _SAME_PACKING else certificate


def analysed_network(certificate: Certificate) -> Network:
    """The network that `analyze` reports, or an estimate for a large or unpolished packing."""
    from ..packing.analysis.structure import structure

    found = structure(certificate) if certificate.n <= _ANALYSED_SIZES else None
    return network_of(certificate.array(), float(certificate.m), found)


def network_of(points: Points, m: float, found: Structure | None) -> Network:
    """The network of an analysis, or an estimate if there is none, or it holds few circles."""
    if found is None or len(found.rattlers) > len(points) / 2:
        return estimated_network(points, m)
    pairs = np.array(found.contacts, dtype=np.intp).reshape(-1, 2)
    offsets = points[pairs[:, 1]] - points[pairs[:, 0]]
    return Network(
        np.vstack([pairs, [(i, WALL) for i, _ in found.wall_contacts]]),
        np.vstack([offsets / m, [_TOWARDS[w] for _, w in found.wall_contacts]]),
        np.isin(np.arange(len(points)), found.rattlers),
    )


def estimated_network(points: Points, m: float) -> Network:
    """The contacts at the finest tolerance at which they hold the packing in place."""
    from scipy.spatial import KDTree

    pairs = KDTree(points).query_pairs(m * (1 + _TOLERANCES[-1]), output_type="ndarray")
    offsets = points[pairs[:, 1]] - points[pairs[:, 0]]
    distances = np.hypot(*offsets.T)
    towards = np.array([*_TOWARDS.values()])
    to_walls = towards.max(axis=1) - points @ towards.T
    circles, walls = np.nonzero(to_walls < m * _TOLERANCES[-1])
    ends = np.vstack([pairs, np.column_stack([circles, np.full_like(circles, WALL)])])
    directions = np.vstack([offsets / distances[:, None], towards[walls]])
    gaps = np.concatenate([distances - m, to_walls[circles, walls]]) / m
    held = np.ones(len(points), bool)
    network = Network(ends, directions, ~held, False, _TOLERANCES[-1])
    for tolerance in reversed(_TOLERANCES):  # a circle that is loose stays so at a finer one
        touching = gaps < tolerance
        holding = touching & np.append(held, True)[ends].all(axis=1)
        # Among rough gaps, a few circles are caged by accident. In a polished packing, those that
        # are held at one fine tolerance stay so at the next.
        expected = held.sum() if tolerance == _TOLERANCES[0] else len(points)
        held = _held(len(points), ends[holding], directions[holding])
        if held.sum() > expected / 2:
            network = Network(ends[touching], directions[touching], ~held, True, tolerance)
    return network


def _held(n: int, ends: NDArray[np.intp], directions: Points) -> NDArray[np.bool_]:
    """The circles that remain when those with an open side are taken away, again and again.

    Circles that can only move together remain, and so do straight chains that could buckle.
    So the analysis may find more rattlers.
    """
    pairs = ends[:, 1] != WALL
    circle, other = np.vstack([ends, ends[pairs, ::-1]]).T
    angle = np.arctan2(*np.vstack([directions, -directions[pairs]]).T)
    order = np.lexsort((angle, circle))
    circle, other, angle = circle[order], other[order], angle[order]
    held = np.ones(n + 1, bool)  # the last is WALL
    while len(circle):
        first = np.diff(circle, prepend=-1) > 0
        last = np.roll(first, -1)
        opening = np.diff(angle, append=0)
        opening[last] = angle[first] + 2 * np.pi - angle[last]
        if not len(free := circle[opening > _STRAIGHT]):
            break
        held[free] = False
        kept = held[circle] & held[other]
        circle, other, angle = circle[kept], other[kept], angle[kept]
    return np.bincount(circle, minlength=n) > 0


def forces(network: Network) -> NDArray[np.float64]:
    """The force on each contact if the circles were elastic and swelled a little. Shape (k,).

    With J the rate at which a motion d closes the contacts, the forces are max(0, swelling + J d)
    at the d that makes their sum of squares least. There they balance on every circle. The
    iterations are limited, so in a large packing they balance only roughly.
    """
    from scipy.optimize import minimize
    from scipy.sparse import csr_array

    n, (first, second) = len(network.rattlers), network.ends.T
    rows, pairs = np.arange(len(first)), second != WALL
    entries = np.vstack([network.directions, -network.directions[pairs]])
    columns = 2 * np.concatenate([first, second[pairs]])[:, None] + [0, 1]
    places = (np.concatenate([rows, rows[pairs]]).repeat(2), columns.ravel())
    closing = csr_array((entries.ravel(), places), shape=(len(rows), 2 * n))
    pushing = closing.T.tocsr()
    swelling = np.where(pairs, 1.0, 0.5)
    can_bear = network.jammed & ~np.append(network.rattlers, False)[network.ends].any(axis=1)

    def force(motion: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.maximum(swelling + closing @ motion, 0) * can_bear

    def energy(motion: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        on_contacts = force(motion)
        return np.square(on_contacts).sum() / 2, pushing @ on_contacts

    options = {"maxiter": _FORCE_WORK // (n + _ITERATION_OVERHEAD), "gtol": _NO_FORCE / 100}
    found = force(minimize(energy, np.zeros(2 * n), jac=True, method="CG", options=options).x)
    return found * (found > _NO_FORCE)
