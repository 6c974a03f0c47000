import numpy as np
import pytest
from packfarm.search import mbs
from packfarm.search.budget import Budget
from packfarm.search.kernels import billiard
from scipy.spatial.distance import pdist


def table_of(n, seed, prune=True):
    rng = np.random.default_rng(seed)
    return billiard.new_table(rng.random((n, 2)), rng, prune)


def overlap(table):
    return table.status.diameter - pdist(table.motion.reshape(-1, 4)[:, :2]).min()


def all_pairs_billiard(motion, diameter, growth, collisions):
    """The same physics with no lists and no queue: every pair and wall, before every event."""
    z, w = motion[:, :2].copy(), motion[:, 2:].copy()
    w *= np.sqrt(2 * len(w) / (w**2).sum())
    first, second = np.triu_indices(len(z), 1)
    for _ in range(collisions):
        dz, dw = z[first] - z[second], w[first] - w[second]
        a = (dw**2).sum(axis=1) - growth**2
        b = (dz * dw).sum(axis=1) - diameter * growth
        c = np.maximum((dz**2).sum(axis=1) - diameter**2, 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            closing = np.sqrt(b * b - a * c) - b
            to_pair = np.where(closing > 0, c / closing, np.inf)
        to_wall = ((w > 0) - z) / w
        wait = min(to_pair.min(), to_wall.min())
        z, diameter = z + wait * w, diameter + wait * growth
        if wait == to_wall.min():
            w.flat[to_wall.argmin()] *= -1
        else:
            i, j = first[to_pair.argmin()], second[to_pair.argmin()]
            normal = (z[i] - z[j]) / diameter
            push = (growth - (w[i] - w[j]) @ normal) * normal
            w[i], w[j] = w[i] + push, w[j] - push
    return z, diameter


@pytest.mark.parametrize(
    ("n", "prune"), [(3, True), (20, True), (20, False), (90, True), (90, False), (260, True)]
)
def test_the_billiard_follows_an_all_pairs_version(n, prune):
    table = table_of(n, n, prune)
    billiard.run(table, 0.1, 0, 8 * n, np.inf)  # until the circles are large enough to meet
    motion, diameter = table.motion.reshape(-1, 4).copy(), table.status.diameter
    before = table.status.collisions
    billiard.run(table, 1e-4, 0, 2 * n, np.inf)  # few: the motion is chaotic
    count = int(table.status.collisions - before)
    points, diameter = all_pairs_billiard(motion, diameter, 1e-4, count)
    assert count == 2 * n
    assert np.abs(billiard.centres(table) - points).max() < 1e-7
    assert table.status.diameter == pytest.approx(diameter, abs=1e-12)


@pytest.mark.parametrize(("n", "growth"), [(2, 0.01), (17, 0.3), (150, 0.01), (1000, 0.1)])
def test_circles_never_overlap_or_leave_the_square(n, growth):
    table = table_of(n, 1)
    for _ in range(2000):
        jammed = billiard.run(table, growth, 1e-5, 10 * n, np.inf)
        assert overlap(table) < 1e-12
        assert np.abs(table.motion.reshape(-1, 4)[:, :2] - 0.5).max() < 0.5 + 1e-12
        if jammed:
            break
    assert jammed


def test_a_crowd_too_dense_for_the_near_lists_still_never_overlaps():
    rng = np.random.default_rng(2)
    table = billiard.new_table(0.5 + 0.01 * rng.random((120, 2)), rng)
    for _ in range(40):
        billiard.run(table, 0.05, 0, 200, np.inf)
        assert overlap(table) < 1e-12


def test_most_pairs_and_walls_are_far_once_the_circles_jam():
    table = table_of(200, 3)
    billiard.run(table, 0.02, 1e-5, 1, np.inf)
    roomy = table.cages.limits.half_side
    assert billiard.run(table, 0.02, 1e-5, 10**7, np.inf)
    near_a_wall = ((table.cages.sides == 0) | (table.cages.sides == 1)).any(axis=(1, 2))
    assert table.cages.limits.half_side < roomy / 2
    assert table.cages.near_count.mean() < 6.5
    assert 20 < near_a_wall.sum() < 60


def test_a_run_ends_at_its_cap_if_it_does_not_jam(monkeypatch):
    monkeypatch.setattr(mbs, "MOST_COLLISIONS", 50)
    monkeypatch.setattr(mbs, "BATCH", 500)
    budget = Budget(100)
    rng = np.random.default_rng(0)
    mbs.play(billiard.new_table(rng.random((40, 2)), rng), 0.01, 0, budget)
    assert 2000 <= budget.spent / mbs.COLLISION_WORK < 4000
