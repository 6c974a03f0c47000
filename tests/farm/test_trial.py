"""`packfarm trial` is fair, keeps its rows, and goes on where it was stopped."""

import json
import signal
from types import SimpleNamespace

import pytest
from farms import rows, value
from ideas import BODY_LINE, idea
from packfarm.db.trials import Trial
from packfarm.workflows.trying import judge
from processes import PACKFARM, wait_for


@pytest.fixture
def trial(database, broker, compiled, cli):
    def run(sizes, *methods, options=()):
        arms = [f"--method={method}" for method in methods]
        result = cli("trial", sizes, *arms, "--work=0.05s", "--workers=1", "--json", *options)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)["arms"]

    return run


def test_a_trial_tells_a_worse_arm_from_an_equal_one_at_equal_cost(trial, database, tmp_path):
    options = "--seeds=4", f"--out={tmp_path / 'hits.svg'}"
    first, same, worse = trial("80-83", "hop", "hop", "perturbation", options=options)
    assert [arm["runs"] for arm in (first, same, worse)] == [16] * 3
    assert first["p_value"] is None and same["p_value"] > 0.05 > 0.001 > worse["p_value"]
    assert worse["losses"] > worse["wins"] and worse["median_gain"] < first["median_gain"]
    assert worse["cpu_seconds"] == pytest.approx(first["cpu_seconds"], rel=0.25)
    assert "perturbation" in (tmp_path / "hits.svg").read_text()
    best = "SELECT n, max(m) FROM trial_runs GROUP BY n ORDER BY n"
    stored = dict(rows(database, "SELECT n, m::float8 FROM records"))
    assert all(stored[n] > m - 1e-12 for n, m in rows(database, best))

    before = rows(database, "SELECT id, m FROM trial_runs ORDER BY id")
    assert trial("80-83", "hop", "hop", "perturbation", options=options) == [first, same, worse]
    assert rows(database, "SELECT id, m FROM trial_runs ORDER BY id") == before


def test_a_stopped_trial_goes_on_without_repeating_a_run(trial, database, start):
    done = "SELECT id, m, cpu_seconds FROM trial_runs WHERE m IS NOT NULL"
    arguments = "60-69", "--method=auto", "--method=mbs", "--work=0.05s", "--workers=1"
    stopped = start(PACKFARM, "trial", *arguments, "--seeds=500")
    wait_for(lambda: len(rows(database, done)) > 3)
    stopped.signal(signal.SIGINT)
    assert stopped.wait() == 130
    assert "the same command goes on" in stopped.stderr
    before = set(rows(database, done))
    assert [arm["runs"] for arm in trial("60-69", "auto", "mbs", options=["--seeds=2"])] == [20, 20]
    assert before < set(rows(database, done))
    assert value(database, "SELECT count(*) FROM trials") == 1


def test_from_the_records_every_arm_has_the_same_start_and_a_hit_beats_it(trial, database):
    trial("150", "perturbation", options=["--seeds=1"])
    record = value(database, "SELECT m::float8 FROM records WHERE n = 150")
    arms = trial("150", "auto", "slip", options=["--seeds=3", "--from-records"])
    runs = rows(database, "SELECT start_m, m FROM trial_runs WHERE trial_id = 2")
    assert [start for start, _ in runs] == pytest.approx([record] * 6, abs=1e-12)
    assert sum(arm["hits"] for arm in arms) == sum(m > record + 1e-10 for _, m in runs)


def test_an_edited_plugin_is_tried_afresh_and_its_fault_is_named(trial, database, cli, tmp_path):
    path = idea(tmp_path, "search.hop_from(search.rng.random((search.n, 2)))")
    options = ["--seeds=1", f"--plugin={path}"]
    assert [arm["method"] for arm in trial("40", options=options)] == ["auto", "auto+idea"]
    idea(tmp_path, "1 / 0")
    result = cli("trial", 40, "--work=0.05s", "--workers=1", *options)
    assert f"line {BODY_LINE}: ZeroDivisionError" in result.stderr
    assert "auto+idea is not clearly different from auto" in result.stdout
    assert value(database, "SELECT count(*) FROM trials") == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name the arms"),
        (["--method=magic"], "'magic' is not a method"),
        (["--method=auto", "--work=forever"], "a run of a trial takes"),
        (["--method=auto", "--seeds=1000000"], "at most 200,000"),
        (["--method=auto", "--out=hits.doc"], "must end in"),
    ],
)
def test_a_wrong_trial_is_refused_before_anything_starts(cli, tmp_path, arguments, cause):
    result = cli("trial", "40-50", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert not (tmp_path / "unused home").exists()


def test_arms_are_compared_run_by_run():
    def run(arm, m):
        gains = [[0, 0], [0.5, m]]
        return SimpleNamespace(
            n=9, arm=arm, m=m, start_m=0, m_to_beat=0.5, cpu_seconds=1, gains=gains
        )

    pairs = [(0.4, 0.5)] * 9 + [(0.5, 0.4), (0.5, 0.5 + 1e-11)]
    runs = [run(arm, m) for pair in pairs for arm, m in enumerate(pair, 1)]
    first, second = judge(Trial(["a", "b"], [9], 11, 1.0, False, 1, ""), runs)
    assert (first.hits, first.median_gain) == (2, pytest.approx(-0.2))
    assert (second.hits, second.median_gain, second.hit_seconds) == (10, 0, [0.5] * 10)
    assert (second.wins, second.losses, second.ties) == (9, 1, 1)
    assert second.p_value == pytest.approx(2 * 11 / 2**10)
