"""A pattern carries over to another square whose side has the same remainders."""

import numpy as np
import pytest
from packfarm.packing.waste import m_with_waste, waste
from packfarm.scheduler import models, policy
from packfarm.search.job import Search, reach
from packfarm.search.run import run_search

MODEL_N = 795


@pytest.fixture(scope="module")
def model():
    return run_search(Search(MODEL_N, 1, "hop", 0.3)).candidates[0]


def size_at(wider):
    """The n whose side is so many diameters wider, at the model's waste."""
    return int((MODEL_N**0.5 + wider / (3**0.5 / 2) ** 0.5) ** 2)


@pytest.mark.parametrize("wider", [13, -13, 35.5])  # whole half-diameters, and nearly whole rows
def test_a_lift_wastes_about_as_little_as_its_model(model, wider):
    n = size_at(wider)
    found = run_search(Search(n, 1, "lifted", 0.1, elites=(model.points,))).candidates[0]
    assert found.strategy == "lifted"
    assert waste(n, found.m) < waste(MODEL_N, model.m) + 0.03


def alike_records(wasted, count=6000):
    return np.r_[0, 0, m_with_waste(np.arange(2.0, count), wasted), 0]


def misfit(records, n, others):
    wider = 1 / records[n] - 1 / records[others]
    return max(np.abs(wider - step * (wider / step).round()).max() for step in models.LATTICE_STEPS)


def test_models_are_no_neighbours_and_have_the_remainders_of_the_size():
    records, rng = alike_records(0.47), np.random.default_rng(1)
    chosen = models.choose(2500, records, rng)
    assert len(chosen) == models.SENT
    assert all(reach(2500) < abs(k - 2500) < 2500 for k in chosen)
    assert misfit(records, 2500, chosen) < 0.06
    assert models.choose(models.LIFTED_N, records, rng) == []


def test_of_a_packing_and_its_trimmed_copies_only_the_whole_is_a_model(model):
    records = np.zeros(2000)
    records[MODEL_N - 5 : MODEL_N + 1] = model.m
    assert models.choose(size_at(13), records, np.random.default_rng(1)) == [MODEL_N]


def test_a_good_record_is_news_to_the_sizes_with_its_remainders_alone():
    records = alike_records(0.5)
    assert models.served_by(2500, records) == []
    records[2500] = m_with_waste(2500, 0.47)
    served = np.array(models.served_by(2500, records))
    assert (abs(served - 2500) > 500).sum() > 5 and len(served) < 300
    assert misfit(records, 2500, served) < 0.12


def test_a_large_job_gets_its_models(model):
    pools, records = {MODEL_N: [model]}, np.zeros(2000)
    records[MODEL_N] = pools[MODEL_N][0].m
    job = policy.make_job(policy.SizeState(size_at(13)), 1, "auto", 1, pools, {}, None, records)
    assert [len(points) for points in job.elites] == [MODEL_N]
