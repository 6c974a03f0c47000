"""A user's strategy joins the search, and its mistakes cost only itself."""

import json
import os

import pytest
from ideas import BODY_LINE, from_the_manual, idea
from packfarm.packing import InputError, certify
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.search import guard
from packfarm.search.job import Search
from packfarm.search.plugins import load_files
from packfarm.search.registry import strategies_of
from packfarm.search.run import run_search, warm_up

RANDOM = "search.hop_from(search.rng.random((search.n, 2)))"


@pytest.fixture(autouse=True, scope="module")
def _compiled():
    warm_up()


def test_the_manuals_start_and_walk_find_packings_under_their_names(tmp_path):
    assert load_files([from_the_manual(tmp_path)]) == ["sunflower", "shove"]
    first, again = (run_search(Search(90, 1, "sunflower", 0.1)) for _ in range(2))
    assert {each.strategy for each in first.candidates} == {"sunflower"}
    assert first.candidates[0].m == again.candidates[0].m > 0.11
    walked = run_search(Search(90, 1, "shove", 0.1, elites=(hexagonal_packing(90),)))
    assert walked.candidates[0].strategy == "shove"
    assert first.faults == walked.faults == {}


def test_a_plugin_does_what_the_same_function_built_in_does(tmp_path):
    load_files([idea(tmp_path, "search.hop_from(search.rng.random((search.n, 2)))")])
    own, built_in = (run_search(Search(50, 1, method, 0.1)) for method in ("idea", "random"))
    assert own.tallies["idea"].starts == built_in.tallies["random"].starts
    assert own.candidates[0].m == built_in.candidates[0].m


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("search.hop_from(np.full((search.n, 2), np.nan))", "NaN"),
        ("search.hop_from(100 * search.rng.random((search.n, 2)))", "outside the unit square"),
        ("search.hop_from(np.zeros((2, search.n)))", "shape"),
        ("search.hop_from('points')", "ValueError"),
        ("search.grow_from(np.zeros((0, 2)))", "0 points"),
        ("search.hop_from(np.zeros((10**5, 2)))", "not about 30"),
        ("search.polish(np.zeros((search.n, 2)))", "coincide"),
        ("search.slip_from(search.rng.random((search.n + 1, 2)))", "not 30"),
        ("search.pick_neighbour()", "needs=Needs.NEIGHBOUR"),
        ("while True: pass", "was stopped"),
        ("time.sleep(1000)", "was stopped"),
    ],
)
def test_a_failure_names_its_line_and_the_others_go_on(tmp_path, monkeypatch, body, cause):
    monkeypatch.setattr(guard, "HUNG_SECONDS", 0.3)
    load_files([path := idea(tmp_path, body)])
    outcome = run_search(Search(30, 1, "hop+idea", 0.05))
    assert outcome.faults["idea"].startswith(f"{path}, line {BODY_LINE}: ")
    assert cause in outcome.faults["idea"]
    assert certify(outcome.candidates[0].points, 30).m > 0.22


def test_points_that_are_returned_are_a_fault_and_not_lost_in_silence(tmp_path):
    load_files([idea(tmp_path, "return search.rng.random((search.n, 2))")])
    assert "returns nothing" in run_search(Search(30, 1, "idea", 0.05)).faults["idea"]


@pytest.mark.parametrize("method", ["hop_from", "grow_from", "polish", "wander_from", "slip_from"])
@pytest.mark.parametrize(
    "points",
    [
        "np.full((search.n, 2), 0.5)",
        "np.linspace((0, 0), (1, 1), search.n)",
        "1e-9 * search.rng.random((search.n, 2))",
        "2 * search.rng.random((search.n, 2)) - 0.5",
    ],
)
def test_degenerate_points_give_only_true_packings(tmp_path, method, points):
    load_files([idea(tmp_path, f"search.{method}({points})")])
    outcome = run_search(Search(60, 1, "lattice+idea", 0.03))
    assert outcome.tallies["idea"].starts
    for each in outcome.candidates:
        assert float(certify(each.points, 60).m) == pytest.approx(each.m, abs=1e-15)


def test_a_plugins_own_time_counts_against_its_share(tmp_path):
    burn = "[0 for _ in iter(lambda t=time.process_time(): time.process_time() < t + 0.02, False)]"
    load_files([idea(tmp_path, f"{burn}; {RANDOM}", arguments="share=0.02")])
    tallies = run_search(Search(30, 1, "random+idea", 0.4)).tallies
    assert tallies["idea"].seconds >= 0.02 * tallies["idea"].starts
    assert tallies["idea"].starts <= 12 < tallies["random"].starts / 4


def test_one_that_does_nothing_or_never_stops_asking_still_lets_the_job_end(tmp_path):
    load_files([idea(tmp_path, "pass", "idle"), idea(tmp_path, f"while True: {RANDOM}", "greedy")])
    assert not run_search(Search(30, 1, "idle", 0.02)).candidates
    outcome = run_search(Search(30, 1, "greedy", 0.02))
    assert outcome.candidates and not outcome.faults


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def f(:\n", "line 1: SyntaxError"),
        ("\nimport absent_module\n", "line 2: ModuleNotFoundError"),
        ("x = 1\n", "has no strategy"),
        ("from packfarm.search import *\n@strategy\ndef f(s): pass\n", "with the brackets"),
        ("from packfarm.search import *\n@strategy(-1)\ndef f(s): pass\n", "positive number"),
        ("from packfarm.search import *\n@strategy()\ndef grains(s): pass\n", "built-in"),
        ("from packfarm.search import *\nstrategy()(lambda s: 0)\n", "cannot name a strategy"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_refused_in_one_line(cli, tmp_path, text, cause):
    (tmp_path / "wrong.py").write_text(text)
    result = cli("search", 5, "--plugin", tmp_path / "wrong.py")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr and "wrong.py" in result.stderr


def test_two_files_may_not_use_one_name(tmp_path):
    (tmp_path / "other").mkdir()
    with pytest.raises(InputError, match="both have a strategy named idea"):
        load_files([idea(tmp_path, RANDOM), idea(tmp_path / "other", RANDOM)])


def test_a_file_joins_the_default_method_but_not_one_that_is_named(cli, tmp_path):
    search = "search", 40, "--work", "0.05s", "--json", "--plugin", idea(tmp_path, RANDOM)
    assert json.loads(cli(*search).stdout)["method"] == "auto+idea"
    assert json.loads(cli(*search, "--method", "auto").stdout)["method"] == "auto"
    assert "idea" not in strategies_of("auto")


def test_a_search_whose_only_strategy_fails_says_where(cli, tmp_path):
    result = cli("search", 40, "--method", "idea", "--plugin", idea(tmp_path, "1 / 0"))
    assert (result.returncode, result.stdout) == (1, "")
    assert f"idea.py, line {BODY_LINE}: ZeroDivisionError" in result.stderr


def test_an_installed_package_offers_its_strategies_by_an_entry_point(packfarm, tmp_path):
    idea(tmp_path, RANDOM, "daisy")
    (info := tmp_path / "daisy-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: daisy\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[packfarm.strategies]\ndaisy = daisy\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    result = packfarm("search", 12, "--method", "daisy", "--for", "30s", env=environment)
    assert result.returncode == 0
    assert "daisy" in result.stderr and "tied" in result.stdout
