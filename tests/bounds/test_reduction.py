"""Each step of the branch and bound keeps every packing that reaches the target."""

import numba
import numpy as np
import pytest
from packfarm.bounds.branch_and_bound.regions import box
from packfarm.bounds.branch_and_bound.relaxation import (
    CHORD,
    WEIGHT_BITS,
    apply_weights,
    find_chords,
    solve,
    weigh,
)
from packfarm.bounds.branch_and_bound.simplex import extremes, widest_margin
from packfarm.bounds.branch_and_bound.tiles import LEAST_TARGET, limit_of, tiling
from packfarm.bounds.checker.regions import GRID, NORMALS, keep_away, keep_side
from scipy.optimize import linprog


@numba.njit
def keeps_some(region, other, limit):
    return keep_away(region, other, limit)


@numba.njit
def cut_straight(region, gx, gy, level):
    keep_side(region, gx, gy, level)


def holds(region, points):
    return (np.asarray(points) @ NORMALS <= (NORMALS * region).sum(axis=0)).all(axis=-1)


def whole_points(region):
    low, high = region.min(axis=1), region.max(axis=1)
    points = low + np.array(list(np.ndindex(*(high - low + 1))))
    return points[holds(region, points)]


def boxes_around(points, rng, reach):
    below, above = rng.integers(0, reach, (2, *points.shape))
    ends = zip(points - below, points + above, strict=True)
    return np.array([box(low[0], high[0], low[1], high[1]) for low, high in ends])


def test_reduction_keeps_every_point_that_has_a_far_enough_partner():
    # On a grid this coarse, a step rounded the wrong way loses a point.
    rng, dropped = np.random.default_rng(1), 0
    for _ in range(300):
        one, other = boxes_around(rng.integers(20, 40, (2, 2)), rng, 10)
        target = int(rng.integers(10, 35))
        for _ in range(3):
            points = whole_points(one)
            far = ((points[:, None] - other.T) ** 2).sum(axis=2).max(axis=1) >= target**2
            if not keeps_some(one, other, target**2):
                assert not far.any()
                break
            assert holds(one, points[far]).all()
            dropped += not holds(one, points).all()
            one, other = other, one
    assert dropped > 50


def test_a_straight_cut_keeps_its_side_and_little_more():
    rng = np.random.default_rng(2)
    for _ in range(100):
        region = box(0, 30, 0, 30)
        for _ in range(3):
            points, normal = whole_points(region), rng.integers(-50, 50, 2)
            level = int(rng.choice(points @ normal))
            centre = (region.min(axis=1) + region.max(axis=1)) // 2
            cut_straight(region, *map(int, normal), int(level - centre @ normal))
            assert holds(region, points[points @ normal >= level]).all()
    region = box(0, 30, 0, 30)
    cut_straight(region, 1, 0, -3)
    assert (region == box(12, 30, 0, 30)).all()


def chords_of(regions, limit):
    chords = np.empty(len(regions) ** 2, CHORD)
    return chords[: find_chords(regions, limit, chords)]


def test_no_duals_however_wrong_cut_off_a_packing():
    rng = np.random.default_rng(3)
    packing = np.array(list(np.ndindex(3, 3))) * (GRID // 2)
    for reach in np.geomspace(3, GRID // 5, 200).astype(int):
        regions = boxes_around(packing, rng, reach).clip(0, GRID)
        chords = chords_of(regions, (GRID // 2) ** 2)
        moves = packing - (regions.min(axis=2) + regions.max(axis=2)) // 2
        assert all((moves[i] - moves[j]) @ (x, y) >= level for i, j, x, y, level, _ in chords)
        wild = rng.choice([np.nan, np.inf, -np.inf, -1, 0, 1e308, 1e-320, 1], len(chords))
        for duals in (None, rng.standard_normal(len(chords)), wild):
            trial = regions.copy()
            solve(trial, chords, np.empty((9, 2)), WEIGHT_BITS)
            if duals is not None:
                weigh(chords, duals, WEIGHT_BITS)
            assert apply_weights(trial, chords)
            assert all(map(holds, trial, packing))


def test_the_duals_refute_a_target_that_is_too_high_by_a_thousandth_of_a_step():
    packing = np.array(list(np.ndindex(3, 3))) * (GRID // 2)
    regions = boxes_around(packing, np.random.default_rng(4), 100).clip(0, GRID)
    chords = chords_of(regions, (GRID // 2) ** 2 + GRID // 1000)
    solve(regions, chords, np.empty((9, 2)), WEIGHT_BITS)
    assert not apply_weights(regions, chords)


def test_the_simplex_agrees_with_highs():
    rng = np.random.default_rng(5)
    for count, size in rng.integers(1, 25, (30, 2)):
        rows, slack, reach = (
            rng.normal(size=(count, size)),
            rng.normal(size=count),
            rng.random(size),
        )
        bounds = [*zip(-reach, reach, strict=True), (None, None)]
        cost = np.r_[np.zeros(size), -1]
        margin = -linprog(cost, np.c_[-rows, np.ones(count)], slack, bounds=bounds).fun
        x, duals = widest_margin(rows, slack, reach)
        assert (slack + rows @ x).min() == pytest.approx(margin)
        assert duals @ slack + np.abs(duals @ rows) @ reach == pytest.approx(margin)
        slack += 0.1 - margin
        ends = [
            sign * linprog(sign * np.eye(size)[0], -rows, slack, bounds=bounds[:-1]).fun
            for sign in (1, -1)
        ]
        assert extremes(rows, slack, reach, 0)[::2] == pytest.approx(ends)


@pytest.mark.parametrize("target", [LEAST_TARGET, *np.geomspace(0.2, 1.5, 11).round(3).tolist()])
def test_the_tiles_cover_the_square_and_hold_one_point_each(target):
    tiles = tiling(limit_of(target)).regions()
    low, high = tiles.min(axis=2), tiles.max(axis=2)
    assert (((high - low) ** 2).sum(axis=1) < limit_of(target)).all()
    assert (high - low).prod(axis=1).sum() == GRID**2
    assert (low.min(), high.max(), len(np.unique(low, axis=0))) == (0, GRID, len(tiles))
