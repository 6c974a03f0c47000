"""The search's own solvers beside the libraries that could replace them, on their real inputs."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from packfarm.packing import search
from packfarm.packing.problem import Points
from packfarm.plumbing.jit import kernel
from packfarm.search import starts
from packfarm.search.kernels import (
    banded,
    billiard,
    dissection,
    fusion,
    interior,
    lbfgs,
    polish,
    soft,
)
from packfarm.search.kernels.geometry import in_rows, least_distance, near_pairs, nominal_side
from packfarm.search.methods import energy
from scipy import linalg, optimize, sparse

from .figure import Figure, Setting

N, LARGE_N = 150, 2_000
PRESSURE, TOLERANCE = 1e-3, 4e-3
TRUST = 0.05  # diameters
METHOD = (
    f"CPU time of the library over ours, at n = {N}, on the same input and to the same tolerance. "
    "A solver of our own is kept only where this is at least 2. A linear solver's time is that of "
    "a whole step of the polish, with the library's factorisation and two solves in place of ours."
)


def _seconds(work: Callable[[], object]) -> float:
    work()
    began, calls = time.process_time(), 0
    while time.process_time() < began + 0.3:
        work()
        calls += 1
    return (time.process_time() - began) / calls


def _polish_by_highs(points: Points, goal: float) -> None:
    """Sequential linear programming in trust boxes, until m reaches `goal`."""
    n, trust = len(points), TRUST / nominal_side(len(points))
    for _ in range(polish.MOST_ROUNDS):
        if (m := least_distance(points)) > goal:
            return
        i, j = near_pairs(points, m + 4 * 2**0.5 * trust).T
        offsets, z = points[i] - points[j], points.ravel()
        values = np.column_stack([-2 * offsets, 2 * offsets, np.ones(len(i))]).ravel()
        columns = np.column_stack([2 * i, 2 * i + 1, 2 * j, 2 * j + 1, 0 * i + 2 * n]).ravel()
        rows = sparse.csr_array((values, columns, 5 * np.arange(len(i) + 1)))
        bounds = [*zip(np.maximum(-z, -trust), np.minimum(1 - z, trust), strict=True), (0, 2)]
        lp = optimize.linprog(-np.eye(2 * n + 1)[-1], rows, (offsets**2).sum(1), bounds=bounds)
        points = (z + lp.x[:-1]).reshape(n, 2)
        if least_distance(points) < m + 1e-13:
            return


def _polish(rough: Points) -> float:
    goal = least_distance(polish.polish(rough)) - 1e-12
    return _seconds(lambda: _polish_by_highs(rough, goal)) / _seconds(lambda: polish.polish(rough))


def _step(rough: Points) -> tuple[float, interior.Program]:
    """The time of one step of the polish, and a program with its first equations assembled."""
    side = nominal_side(len(rough))
    t, limits = (least_distance(rough) * side) ** 2, interior.Limits(20, 0.0, 0.0, 0.0)
    program = partial(interior.new_program, in_rows(rough), side, t, 1e-3)
    interior.advance(advanced := program(), limits)
    interior.assemble(lp := program())
    return _seconds(lambda: interior.advance(program(), limits)) / advanced.status.steps, lp


def _banded(rough: Points) -> float:
    whole, lp = _step(rough)
    depth, size = np.ptp(lp.pairs, axis=1).max() + 1, len(lp.z)
    band = np.asfortranarray(np.vstack([np.full(size, 4.0 * depth), np.ones((depth, size))]))

    def ours() -> None:
        banded.fill(lp.band, lp.diagonal, lp.pairs, lp.coupling)
        banded.factor(lp.band)
        for _ in range(2):
            banded.solve(lp.band, lp.step)

    def lapack() -> None:
        factor, _ = linalg.lapack.dpbtrf(band, lower=1)
        for _ in range(2):
            linalg.lapack.dpbtrs(factor, lp.z, lower=1)

    return (whole - _seconds(ours) + _seconds(lapack)) / whole


def _dissection(rough: Points) -> float:
    whole, lp = _step(rough)
    own = np.arange(0, len(lp.z), 2)
    rows, columns = np.vstack([np.c_[own, own], lp.pairs, lp.pairs[:, ::-1]]).T
    blocks = np.vstack([lp.diagonal, lp.coupling, lp.coupling])[:, [0, 1, 1, 2]]
    places = (np.add.outer(rows, [0, 0, 1, 1]).ravel(), np.add.outer(columns, [0, 1, 0, 1]).ravel())
    matrix = sparse.csc_array((blocks.ravel(), places))

    def ours() -> None:
        dissection.factor(lp.sparse, lp.diagonal, lp.coupling)
        for _ in range(2):
            dissection.solve(lp.sparse, lp.step)

    def superlu() -> None:
        factor = sparse.linalg.splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        for _ in range(2):
            factor.solve(lp.z)

    return (whole - _seconds(ours) + _seconds(superlu)) / whole


@kernel
def _energy(
    circles: soft.Soft, state: np.ndarray, t: float, out: np.ndarray
) -> tuple[float, float]:
    return soft.energy(circles, state, t, out)


def _descent(start: Points) -> float:
    n = len(start)
    work, state, xy = lbfgs.new_descent(n), soft.new_state(n), (start - 0.5) * nominal_side(n)
    gradient, t_unit = np.zeros(2 * work.soft.half), 2 / n**0.5

    def ours() -> None:
        soft.centres(state, n)[:] = xy
        lbfgs.descend(work, state, 1.0, lbfgs.Goal(PRESSURE, True, TOLERANCE, 3000))

    def enthalpy(z: np.ndarray) -> tuple[float, np.ndarray]:
        soft.centres(state, n)[:], t = z[:-1].reshape(2, n).T, 1 + t_unit * z[-1]
        value, push = _energy(work.soft, state, t, gradient)
        slope = np.append(gradient.reshape(2, -1)[:, :n], (push - PRESSURE * n) * t_unit)
        return value - PRESSURE * n * t, slope

    # SciPy's tolerance is on the largest force, which is about three times the mean.
    options = {"maxcor": lbfgs.MEMORY, "gtol": 3 * TOLERANCE * PRESSURE, "ftol": 0}
    z = np.append(xy.T, 0)
    theirs = _seconds(lambda: optimize.minimize(enthalpy, z, (), "L-BFGS-B", True, options=options))
    return theirs / _seconds(ours)


def _conjugate_gradients(rough: Points, exponent: float = 200.0) -> float:
    angles, spacing = np.arcsin(0.999 * (2 * rough - 1)), 1 / nominal_side(len(rough))
    for _ in range(20):
        energy.step(angles, exponent, spacing, True)
    points = energy.positions(angles)
    pairs = near_pairs(points, 2 * spacing)
    field = energy.field(angles, pairs, exponent, energy.log_energy(points, pairs, exponent))
    product = np.empty_like(angles)
    products = energy._newton(field, product)

    def times(vector: np.ndarray) -> np.ndarray:
        energy.times_hessian(field, vector.reshape(-1, 2), product)
        return product.ravel()

    hessian = sparse.linalg.LinearOperator((product.size,) * 2, times, dtype=float)
    theirs = _seconds(lambda: sparse.linalg.cg(hessian, field.gradient.ravel(), maxiter=products))
    whole = _seconds(lambda: energy.step(angles.copy(), exponent, spacing, True))
    return (whole - _seconds(lambda: energy._newton(field, product)) + theirs) / whole


def _fusion(packing: Points) -> float:
    side = 1 / least_distance(packing)
    first, second = packing * side, fusion.sites(fusion.Lattice(0.3, 0.0), side, 0.0)

    def by_scipy() -> None:
        """Only the matching. From n = 1,000 on, some of these graphs take SciPy minutes."""
        overlaps = fusion._overlaps(first, second, side, 1.0)
        is_real = overlaps >= 0
        rows = np.r_[0, is_real.sum(axis=1).cumsum()]
        graph = (np.ones(rows[-1], np.int8), overlaps[is_real], rows)
        sparse.csgraph.maximum_bipartite_matching(
            sparse.csr_array(graph, (len(first), len(second)))
        )

    return _seconds(by_scipy) / _seconds(lambda: fusion.fuse(first, second, side, 1.0))


def _jammed(rng: np.random.Generator) -> Points:
    table = billiard.new_table(rng.random((N, 2)), rng)
    billiard.run(table, 0.01, 1e-5, 10**8, np.inf)
    return billiard.centres(table)


def measure(setting: Setting) -> list[Figure]:
    rng = np.random.default_rng(1)
    rough = [_jammed(rng) for _ in range(3)]
    fresh = [in_rows(starts.tilted(N, rng)) for _ in range(3)]
    large = [search(LARGE_N, 0.5, seed) for seed in range(3)]
    comparisons = {
        "The polish against HiGHS": map(_polish, rough),
        "The polish's banded solver against LAPACK": map(_banded, rough),
        f"The polish's sparse solver against SuperLU, at n = {LARGE_N:,}": map(_dissection, large),
        "A fusion against one with SciPy's matching": map(_fusion, rough),
        "The descent against SciPy's L-BFGS-B": map(_descent, fresh),
        "A step of `energy` against one with SciPy's conjugate gradients": map(
            _conjugate_gradients, rough
        ),
    }
    return [
        Figure(name, "≥ 2×", f"{np.median(list(ratios)):.1f} times as fast", METHOD)
        for name, ratios in comparisons.items()
    ]
