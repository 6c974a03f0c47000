"""The vectorised kernels against slow versions that share no code with them."""

import numpy as np
import pytest
from packfarm.search import mutations, starts
from packfarm.search.kernels import banded, billiard, soft
from packfarm.search.kernels.geometry import in_rows, least_distance, near_pairs, nominal_side
from packfarm.search.kernels.holes import fit, new_holes
from packfarm.search.kernels.lbfgs import Goal, descend, new_descent
from packfarm.search.kernels.polish import polish
from packfarm.search.kernels.rng import new_rng
from packfarm.search.kernels.simd import WIDTH
from scipy.optimize import linprog
from scipy.spatial.distance import pdist, squareform

SIZES = [2, 15, 16, 17, 100, 700]


@pytest.mark.parametrize("n", SIZES)
def test_cell_lists_find_every_near_pair(n):
    points = np.random.default_rng(n).random((n, 2))
    for reach in (0.5 / n**0.5, 3 / n**0.5):
        expected = np.argwhere(np.triu(squareform(pdist(points)) < reach, 1))
        assert sorted(near_pairs(points, reach).tolist()) == expected.tolist()
    assert least_distance(points) == pytest.approx(pdist(points).min(), rel=1e-14)


def test_the_least_distance_of_an_optimum_is_not_capped():
    assert least_distance(np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]])) == 1


@pytest.mark.parametrize("n", SIZES)
def test_listing_in_rows_keeps_the_packing(n):
    points = np.random.default_rng(n).random((n, 2))
    assert np.allclose(np.sort(pdist(in_rows(points))), np.sort(pdist(points)))


@pytest.mark.parametrize("sort", [True, False])
@pytest.mark.parametrize("n", [*SIZES[:-1], 300])
def test_a_descent_ends_where_all_forces_balance(n, sort):
    rng, work, state, pressure = np.random.default_rng(n), new_descent(n), soft.new_state(n), 0.01
    points = rng.random((n, 2))
    xy = soft.centres(state, n)
    xy[:] = ((in_rows(points) if sort else points) - 0.5) * nominal_side(n)
    t, score = descend(work, state, 1.0, Goal(pressure, True, 1e-5, 50_000))

    offsets = xy[:, None] - xy[None]
    overlaps = np.maximum(t - (offsets**2).sum(axis=2), 0) * (1 - np.eye(n))
    outside = xy - np.clip(xy, work.soft.walls.left, work.soft.walls.right)
    energy = (overlaps**2).sum() / 8 + 2 * (outside**2).sum()
    assert score == pytest.approx(t - energy / (pressure * n), abs=1e-12)
    assert overlaps.sum() / 4 == pytest.approx(pressure * n, rel=1e-3)
    assert np.abs(4 * outside - (overlaps[..., None] * offsets).sum(axis=1)).max() < 1e-3 * pressure


@pytest.mark.parametrize("n", [15, 100, 700])
def test_single_precision_descends_to_the_score_of_double(n):
    points, pressure = in_rows(starts.tilted(n, np.random.default_rng(n))), 1e-3
    single, double = (soft.new_state(n, dtype) for dtype in (np.float32, np.float64))
    soft.centres(single, n)[:] = (points - 0.5) * nominal_side(n)
    work = new_descent(n, np.float32)
    t, score = descend(work, single, 1.0, Goal(pressure, True, 0.01, 50_000))
    double[:] = single
    _, same = descend(new_descent(n), double, t, Goal(pressure, True, 0.01, 1))
    _, bottom = descend(new_descent(n), double, t, Goal(pressure, True, 0.01, 50_000))
    assert same == pytest.approx(score, abs=1e-3 * pressure)
    assert bottom == pytest.approx(score, abs=0.05 * pressure)


@pytest.mark.parametrize("n", [2, 3, 60, 61])
def test_the_banded_solver_agrees_with_a_dense_one(n):
    rng = np.random.default_rng(n)
    pairs = np.argwhere(np.triu(rng.random((n, n)) < max(0.1, 2 / n), 1)).astype(np.int32)
    pairs = pairs[pairs[:, 1] - pairs[:, 0] < 25]
    diagonal = np.array([30, 0, 30]) + rng.normal(size=(n, 3))
    coupling, dense = rng.normal(size=(len(pairs), 3)), np.zeros((n, 2, n, 2))
    places = [*zip(range(n), range(n), strict=True), *pairs]
    for (i, j), (xx, xy, yy) in zip(places, [*diagonal, *coupling], strict=True):
        dense[i, :, j] = dense[j, :, i] = [[xx, xy], [xy, yy]]
    vector = np.r_[rng.normal(size=2 * n), np.zeros(banded.PANEL + WIDTH)]
    expected = np.linalg.solve(dense.reshape(2 * n, 2 * n), vector[: 2 * n])
    matrix = banded.new_banded(2 * n, 2 * pairs)
    banded.fill(matrix, diagonal, 2 * pairs, coupling)
    banded.factor(matrix)
    banded.solve(matrix, vector)
    assert np.allclose(vector[: 2 * n], expected, atol=1e-13)


def rate_of_gain(points):
    """How fast m can still grow, by HiGHS on the contacts: 0 at a local optimum."""
    n, distances = len(points), squareform(pdist(points))
    contacts = np.argwhere(np.triu(distances < pdist(points).min() + 1e-11, 1))
    rows = np.zeros((len(contacts), 2 * n + 1))
    rows[:, -1] = 1
    for row, (i, j) in zip(rows, contacts, strict=True):
        row[2 * j : 2 * j + 2] = (points[i] - points[j]) / distances[i, j]
        row[2 * i : 2 * i + 2] = -row[2 * j : 2 * j + 2]
    bounds = [(-(c > 1e-11), c < 1 - 1e-11) for c in points.ravel().tolist()] + [(None, None)]
    return -linprog(-np.eye(2 * n + 1)[-1], rows, np.zeros(len(rows)), bounds=bounds).fun


@pytest.mark.parametrize("n", [5, 13, 40, 75])
def test_the_polish_reaches_a_local_optimum(n):
    rng = np.random.default_rng(n)
    table = billiard.new_table(rng.random((n, 2)), rng)
    billiard.run(table, 0.01, 1e-5, 10**8, np.inf)
    rough = billiard.centres(table)
    polished = polish(rough)
    assert rate_of_gain(rough) > 1e-3
    assert rate_of_gain(polished) < 1e-7
    assert 0 <= polished.min() <= polished.max() <= 1


@pytest.mark.parametrize("points", [[[0, 0], [1, 1]], [[0.5, 0.5]] * 3, [[0, 0], [0.5, 0], [1, 0]]])
def test_the_polish_never_makes_a_packing_worse(points):
    points = np.array(points, dtype=float)
    assert least_distance(polish(points)) >= least_distance(points)


def test_an_added_circle_goes_into_a_vacancy():
    rng = np.random.default_rng(0)
    whole = np.array([((k + r % 2 / 2) / 6, r / 7) for r in range(8) for k in range(7 - r % 2)])
    n = len(whole)
    mended = fit(np.delete(whole, 23, axis=0), n, nominal_side(n), new_holes(n), new_rng(rng))
    assert np.hypot(*(mended[-1] - whole[23])) < 0.03


STARTS = [
    "hexagonal",
    "lined",
    "shortened",
    "layered",
    "cornered",
    "twinned",
    "bordered",
    "tilted",
    "cropped",
    "square",
    "scattered",
]


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("n", [2, 3, 7, 200, 10_000])
def test_every_start_has_about_n_points_in_the_square(start, n):
    rng = np.random.default_rng(n)
    for _ in range(10):
        points = getattr(starts, start)(n, rng)
        assert abs(len(points) - n) <= 4 + 0.15 * n
        assert 0 <= points.min() <= points.max() <= 1


@pytest.mark.parametrize("n", [200, 1000])
def test_a_mutant_differs_from_its_parent_and_keeps_most_of_its_points(n):
    rng = np.random.default_rng(n)
    parent = starts.scattered(n, rng)
    mutants = [mutations.mutated(parent, rng) for _ in range(40)]
    assert all(0.7 * n < len(points) <= n for points in mutants)
    assert all(0 <= points.min() <= points.max() <= 1 for points in mutants)
    changed = [abs(pdist(points).sum() - pdist(parent).sum()) > 1e-6 for points in mutants]
    assert sum(changed) >= 36
