"""The kernels for large sizes, against slow versions that share no code with them."""

import numpy as np
import pytest
from packfarm.search import grains, starts
from packfarm.search.budget import Budget
from packfarm.search.kernels import dissection, fusion, interior
from packfarm.search.kernels import polish as polishing
from packfarm.search.kernels.geometry import least_distance, near_pairs
from packfarm.search.kernels.hopping import Hopper
from packfarm.search.kernels.simd import WIDTH
from packfarm.search.pressures import COARSE_MOVES
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial.distance import cdist, pdist


@pytest.mark.parametrize("n", [3, 15, 60, 400])
def test_nested_dissection_agrees_with_a_dense_solver(n):
    rng = np.random.default_rng(n)
    points = rng.random((n, 2))
    pairs = near_pairs(points, 1.5 / n**0.5)
    diagonal = np.array([40, 0, 40]) + rng.normal(size=(n, 3))
    coupling, dense = rng.normal(size=(len(pairs), 3)), np.zeros((n, 2, n, 2))
    for (i, j), (xx, xy, yy) in zip(
        [*zip(range(n), range(n), strict=True), *pairs], [*diagonal, *coupling], strict=True
    ):
        dense[i, :, j] = dense[j, :, i] = [[xx, xy], [xy, yy]]
    vector = np.r_[rng.normal(size=2 * n), np.zeros(WIDTH)]
    expected = np.linalg.solve(dense.reshape(2 * n, 2 * n), vector[: 2 * n])
    matrix = dissection.new_dissection(points, pairs)
    dissection.factor(matrix, diagonal, coupling)
    dissection.solve(matrix, vector)
    assert np.allclose(vector[: 2 * n], expected, atol=1e-13)


def settled(n, pressure, seed=None):
    rng = np.random.default_rng(seed or n)
    hopper = Hopper(n, rng, Budget(np.inf))
    hopper.start(starts.tilted(n, rng), 0, pressure)
    hopper.settle(pressure, tolerance=1e-3)
    return hopper


def test_the_sparse_polish_reaches_the_optimum_of_the_banded_one(monkeypatch):
    points = settled(150, 1e-4).points()
    banded = least_distance(polishing.polish(points))
    monkeypatch.setattr(interior, "SPARSE_N", 0)
    assert least_distance(polishing.polish(points)) == pytest.approx(banded, abs=1e-13)
    assert banded > least_distance(np.clip(points, 0, 1)) + 1e-7


def test_moves_in_windows_improve_the_whole_packing():
    gains = []
    for seed in range(1, 6):
        hopper = settled(1500, 5e-3, seed)
        before, kept = hopper.score, hopper.sweep(5e-3, COARSE_MOVES, 500, 0.5)
        gains.append(hopper.score - before if kept else 0)
    assert min(gains) >= 0
    assert np.median(gains) > 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_fusing_keeps_the_most_circles_that_do_not_overlap(seed):
    rng, side, reach = np.random.default_rng(seed), 12.3, 1 - 1e-9
    first, second = (fusion.sites(fusion.Lattice(*rng.random(2)), side, 0.0) for _ in range(2))
    second = np.ascontiguousarray(second[:, :: (-1) ** seed])
    fused = fusion.fuse(first, second, side, reach)
    matched = maximum_bipartite_matching(csr_matrix(cdist(first, second) < reach)) >= 0
    assert len(fused) == len(first) + len(second) - matched.sum()
    assert pdist(fused).min() >= reach
    assert 0 <= fused.min() <= fused.max() <= side


@pytest.mark.parametrize("seed", range(4))
def test_grains_hold_more_circles_than_one_lattice_and_never_overlap(seed):
    rng, side = np.random.default_rng(seed), 20.4
    lattice = fusion.sites(fusion.Lattice(0.0, 0.0), side, 0.0)
    points = grains.grown(grains.Recipe(side, 60, across_odds=0.2), rng, lattice)
    assert len(points) > len(lattice)
    assert pdist(points).min() > 1 - 2 * grains.TOUCHING
    assert -grains.TOUCHING < points.min() < points.max() < side + grains.TOUCHING
