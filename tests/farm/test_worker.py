import logging
import os

import pytest
from packfarm.packing.proof.certificate import certify
from packfarm.search.job import Search
from packfarm.worker import logs
from packfarm.worker.kinds import refinement, search
from packfarm.worker.machine import usable_cores
from packfarm.worker.messages import Job
from packings import grid


def hunt(to_beat, n=9, count=12, least_m=0.0):
    given = vars(Search(n, seed=1, method="auto", work=0.02, to_beat=to_beat))
    given |= {"wanted": {"count": count, "least_m": least_m}}
    return search.run(Job("search", n, 0.02), given, lambda: False)


def test_a_search_sends_only_the_candidates_that_the_pool_could_keep():
    def sent(**wanted):
        return [candidate["m"] for candidate in hunt(1, n=37, **wanted)["candidates"]]

    every = sent()
    assert len(every) > 1
    assert sent(count=1) == sent(least_m=every[1]) == every[:1]


def test_a_refinement_job_gives_the_digits():
    given = {"points": grid(9, "0.999").array()}
    digits = refinement.run(Job("refinement", 9, 60), given, lambda: False)["digits"]
    assert abs(float(certify(digits).m) - 0.5) < 1e-15


def test_a_refinement_out_of_time_still_hands_in_its_best(monkeypatch):
    monkeypatch.setattr(refinement, "LEAST_SECONDS", 0)
    given = {"points": grid(30, "0.9").array()}
    result = refinement.run(Job("refinement", 30, 0), given, lambda: False)
    assert "digits" not in result and result["partial"]["m"] >= 0.18 - 1e-15


def test_a_librarys_repeated_message_is_logged_once_an_outage():
    once = logs._Once()

    def is_logged(name, seconds):
        return once.filter(logging.makeLogRecord({"name": name, "created": seconds}))

    assert [is_logged("celery", t) for t in range(0, 3600, 30)].count(True) == 1
    assert is_logged("celery", 7200)
    assert is_logged("packfarm.worker", 7201)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 8),
        ("0::/", {"cpu.max": "1000 100000"}, 1),
        ("3:cpu:/a", {"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_worker_uses_the_cores_that_affinity_and_cgroup_allow(
    tmp_path, monkeypatch, membership, files, cores
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores
