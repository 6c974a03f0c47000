import json
import math
from decimal import Decimal
from itertools import count

import numpy as np
import pytest
from packfarm.packing import certify
from packfarm.packing.literature.proven import is_proven_optimal
from packfarm.packing.refinement.refine import refine
from packfarm.search.budget import Budget
from packfarm.search.kernels.geometry import near_pairs
from packfarm.search.kernels.polish import polish
from packfarm.search.kernels.rng import new_rng
from packfarm.search.methods import energy, load_attempt, perturbation, tamsass
from packfarm.search.methods.bands import new_bands
from packfarm.search.solo import search_alone
from scipy.spatial.distance import pdist

each_method = pytest.mark.parametrize("method", ["energy", "billiard", "perturbation", "tamsass"])


def attempt(method, n, seed, budget=None):
    return load_attempt(method)(n, np.random.default_rng(seed), budget or Budget(1))


@each_method
def test_each_method_reaches_every_optimum_up_to_twenty(method):
    for n in range(2, 21):
        candidate = search_alone(n, 1, method, lambda: False, work=10)
        optimum = refine(candidate.points).certificate.m
        assert is_proven_optimal(n, optimum), n
        assert optimum - certify(candidate.points, n).m < Decimal("1e-14"), n
        assert candidate.strategy == method


@each_method
def test_the_same_seed_gives_the_same_points(method):
    assert (attempt(method, 12, 5) == attempt(method, 12, 5)).all()
    assert (attempt(method, 12, 5) != attempt(method, 12, 6)).any()


@each_method
def test_a_method_stops_soon_with_a_packing_at_the_largest_size(method):
    looks = count()
    budget = Budget(100, lambda: next(looks) >= 1)
    assert certify(attempt(method, 10_000, 1, budget), 10_000).m > 0
    assert 0 < budget.spent < 0.5


@each_method
def test_the_search_command_takes_each_method(method, cli):
    printed = json.loads(cli("search", 7, "--method", method, "--seed", 1, "--json").stdout)
    assert float(printed["m"]) == pytest.approx(4 - 2 * math.sqrt(3), abs=1e-12)


def test_the_billiard_runs_until_it_jams():
    runs = [attempt("billiard", 9, seed) for seed in range(9)]
    gains = [pdist(polish(points)).min() - pdist(points).min() for points in runs]
    assert np.median(gains) < 1e-8


def test_the_perturbation_steps_are_the_papers():
    steps = perturbation.STEPS
    assert steps[0] == 0.25
    assert steps[:-1] / steps[1:] == pytest.approx(1.5)
    assert steps[-1] / 1.5 <= 1e-10 < steps[-1]


@pytest.mark.parametrize("step", [0.25, 0.01])
def test_a_perturbation_sweep_matches_an_all_pairs_one(step):
    expected = np.random.default_rng(3).random((300, 2))
    bands = new_bands(expected.copy())
    for i in [*range(300)] * 2:
        others = np.delete(expected, i, axis=0)
        for way in perturbation.COMPASS:
            moved = np.clip(expected[i] + step * np.array(way), 0, 1)
            if np.hypot(*(others - moved).T).min() > np.hypot(*(others - expected[i]).T).min():
                expected[i] = moved
    perturbation.sweep(bands, step, 2)
    assert len(bands.counts) > 1
    assert bands.points == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("threshold", [0.0, 0.5])
def test_tamsass_accepts_a_loss_only_under_a_threshold(threshold):
    rng = np.random.default_rng(4)
    bands, state, ms = new_bands(rng.random((20, 2))), new_rng(rng), []
    for _ in range(100):
        tamsass.sweep(bands, np.array([0.2]), 0.3, threshold, state)
        ms.append(pdist(bands.points).min())
    assert (np.diff(ms).min() < -1e-15) == (threshold > 0)


def test_the_energys_derivatives_match_finite_differences():
    rng = np.random.default_rng(5)
    angles, way = np.arcsin(1.8 * attempt("energy", 8, 1) - 0.9), rng.standard_normal((8, 2))
    pairs = near_pairs(energy.positions(angles), 2.0)

    def total(length):
        return (pdist((1 + np.sin(angles + length * way)) / 2) ** -6).sum()

    level = energy.log_energy(energy.positions(angles), pairs, 3.0)
    at, product, h = energy.field(angles, pairs, 3.0, level), np.empty((8, 2)), 1e-4
    energy.times_hessian(at, way, product)
    assert level == pytest.approx(math.log(total(0)))
    slope = (total(h) - total(-h)) / (2 * h * total(0))
    assert (at.gradient * way).sum() == pytest.approx(slope, rel=1e-5)
    curvature = (total(h) - 2 * total(0) + total(-h)) / (h * h * total(0))
    assert (product * way).sum() == pytest.approx(curvature, rel=1e-5)


@pytest.mark.parametrize("newton", [False, True])
def test_the_energy_does_not_overflow_at_a_huge_exponent(newton):
    angles = np.random.default_rng(6).uniform(-1.5, 1.5, (30, 2))
    before = pdist(energy.positions(angles)).min()
    fall, _ = energy.step(angles, 1e9, 0.2, newton)
    assert 0 < fall < math.inf
    assert pdist(energy.positions(angles)).min() > before
