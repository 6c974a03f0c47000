"""A pattern carries over to a larger square whose side has the same remainders."""

import json
import zipfile
from pathlib import Path

import numpy as np
from packfarm.packing.waste import m_with_waste, waste
from packfarm.scheduler import policy
from packfarm.search.job import Candidate, Search
from packfarm.search.run import run_search

ZIP = Path(__file__).parents[2] / "records" / "packings.zip"


def record(n):
    with zipfile.ZipFile(ZIP) as archive:
        packing = json.loads(archive.read(f"csq{n}.json"))
    return Candidate(np.array(packing["points"], float), float(packing["m"]), "")


def test_a_lift_wastes_about_as_little_as_its_model():
    model = record(795)
    (found,) = run_search(Search(1777, 1, "lifted", 0.2, elites=(model.points,))).candidates
    assert found.strategy == "lifted"
    assert waste(1777, found.m) < waste(795, model.m) + 0.02


def test_models_are_far_smaller_and_have_the_remainders_of_the_size():
    sizes, rng = np.arange(2, 3000), np.random.default_rng(1)
    records = np.r_[0, 0, [m_with_waste(n, 0.47) for n in sizes]]
    models = policy.models(2500, records, rng)
    assert len(models) == policy.MODELS_SENT and max(models) <= 1500
    wider = 1 / records[2500] - 1 / records[models]
    for step in (0.5, 3**0.5 / 2):
        assert np.abs(wider - step * (wider / step).round()).max() < 0.06
    assert policy.models(400, records, rng) == []


def test_a_job_gets_models_only_if_its_method_may_lift_them():
    pools, records = {795: [record(795)]}, np.zeros(2000)
    records[795] = pools[795][0].m

    def sent(method):
        job = policy.make_job(policy.SizeState(1777), 1, method, 1, pools, {}, None, records)
        return [len(points) for points in job.elites]

    assert (sent("auto+lifted"), sent("auto")) == ([795], [])
