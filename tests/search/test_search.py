import json
import signal
import subprocess
import sys
from decimal import Decimal
from itertools import count

import numpy as np
import pytest
from packfarm.packing import InputError, certify, search
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.scheduler import policy
from packfarm.search import elites, starts
from packfarm.search.budget import Budget
from packfarm.search.job import Candidate, Search
from packfarm.search.kernels.geometry import least_distance
from packfarm.search.kernels.hopping import Hopper
from packfarm.search.kernels.polish import polish
from packfarm.search.race import RACE_ONLY_N
from packfarm.search.registry import strategies_of
from packfarm.search.run import run_search
from packfarm.search.solo import search_alone
from processes import PACKFARM


@pytest.mark.parametrize("method", ["auto", "hop", "mbs"])
def test_each_method_reaches_the_proven_optima(method):
    for n in range(2, 31 if method != "mbs" else 17):
        found = search_alone(n, 1, method, lambda: False, work=20)
        assert abs(certify(found.points, n).m - paper_table()[n]) <= TIE


@pytest.mark.parametrize("n", [52, 99, 150])
def test_auto_reaches_the_paper_at_larger_sizes(n):
    target, best = float(paper_table()[n] - TIE), [0.0]
    search_alone(
        n, 1, "auto", lambda: best[-1] >= target, 30, lambda candidate: best.append(candidate.m)
    )
    assert best[-1] >= target


@pytest.mark.parametrize("method", ["auto", "hop", "mbs"])
def test_the_same_job_gives_the_same_packings(method):
    first, again, other = (
        run_search(Search(61, seed, method, 0.1)).candidates for seed in (5, 5, 6)
    )
    assert [f.points.tobytes() for f in first] == [f.points.tobytes() for f in again]
    assert first[0].points.tobytes() != other[0].points.tobytes()


@pytest.mark.parametrize("method", ["auto", "hop", "mbs", "auto-grains", "twins+bounce"])
def test_every_strategy_of_a_method_has_its_turn_and_no_other(method):
    neighbour = run_search(Search(41, 1, "hop", 0.05)).candidates[0].points
    job = Search(40, 1, method, 0.8, elites=(neighbour, hexagonal_packing(68)), boosts={"mbs": 0})
    assert set(run_search(job).tallies) == set(strategies_of(method))


def test_auto_is_hop_with_the_billiard():
    assert strategies_of("auto").keys() - strategies_of("hop").keys() == {"mbs", "bounce"}
    assert strategies_of("auto-hop").keys() == {"mbs", "bounce"}


@pytest.mark.parametrize("n", [2, 31, 120, 200])
def test_the_first_job_of_each_of_the_papers_sizes_makes_a_run_of_the_billiard(n):
    work = policy.next_work(policy.SizeState(n))
    assert run_search(Search(n, 1, "auto", work, is_first=True)).tallies["mbs"].starts > 0


def test_mbs_makes_no_soft_descent(monkeypatch):
    for name in ("start", "settle", "hop", "sweep"):
        monkeypatch.setattr(Hopper, name, lambda *_: pytest.fail("soft circles were used"))
    neighbour = hexagonal_packing(61)
    outcome = run_search(Search(60, 1, "mbs", 0.3, elites=(neighbour,)))
    assert set(outcome.tallies) == set(strategies_of("mbs")) > {"mbs", "mbs_hole", "bounce"}


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        ("crossover", "'crossover' is not a method or a strategy"),
        ("auto+", "'' is not a method"),
        ("hop-mbs", "since it is not in it"),
        ("hop-hop", "no strategy left"),
    ],
)
def test_a_wrong_method_is_an_error(method, cause):
    with pytest.raises(InputError, match=cause):
        strategies_of(method)


def test_a_search_from_a_start_is_at_least_as_good_as_that():
    start = search(150, 0.3, seed=1)
    for method in ("mbs", "slip"):
        found = search(150, 0.01, seed=2, method=method, start=start)
        assert certify(found).m >= certify(start).m - TIE
    assert certify(search(149, 0.05, 2, "neighbour", start), 149).m >= certify(start).m - TIE


def test_ties_count_as_repeats_only_if_they_tie_the_record():
    best = run_search(Search(12, 1, "auto", 0.1)).candidates[0]
    again = run_search(Search(12, 2, "auto", 0.1, best.m, (best.points,)))
    assert again.repeats > 0
    assert all(candidate.m < best.m - 1e-9 for candidate in again.candidates)
    assert run_search(Search(12, 2, "auto", 0.1, best.m + 0.01)).repeats == 0


@pytest.mark.parametrize("method", ["hop", "mbs"])
@pytest.mark.parametrize("looks", [0, 4])
def test_the_largest_size_gives_a_valid_packing_when_cut_short(method, looks):
    calls = count()
    outcome = run_search(Search(10_000, 1, method, 1e6), lambda: next(calls) >= looks)
    assert certify(outcome.candidates[0].points, 10_000).m > 0
    assert next(calls) < looks + 20


@pytest.mark.parametrize("n", range(2, 13))
def test_every_strategy_copes_with_the_smallest_sizes(n):
    neighbour = run_search(Search(n + 1, 1, "hop", 0.01)).candidates[0].points
    outcome = run_search(Search(n, 1, "hop", 0.1, elites=(neighbour, hexagonal_packing(n + 9))))
    assert set(outcome.tallies) == set(strategies_of("hop"))
    assert all(certify(candidate.points, n).m > 0 for candidate in outcome.candidates)


@pytest.mark.parametrize("n", [2, 3, 7])
def test_the_billiard_copes_with_mutants_of_the_smallest_sizes(n):
    elite = run_search(Search(n, 1, "hop", 0.01)).candidates[0].points
    assert "mbs_mutant" in run_search(Search(n, 1, "mbs", 0.3, elites=(elite,))).tallies


def test_a_race_hands_in_a_local_optimum_far_above_the_constructed_packing():
    n = RACE_ONLY_N + 40
    (best,) = run_search(Search(n, 1, "hop", 0.3)).candidates
    assert float(certify(best.points).m) == pytest.approx(best.m, abs=1e-15)
    assert least_distance(polish(best.points, room=1e-8)) < best.m + 1e-11
    assert best.m > 1.003 * least_distance(hexagonal_packing(n))
    assert run_search(Search(n, 1, "hop", 0.3)).candidates[0].m == best.m


def test_walks_follow_a_large_race_only_once_the_record_has_stood():
    n = RACE_ONLY_N + 40
    record = run_search(Search(n, 1, "hop", 0.1)).candidates[0]
    for has_stood in (False, True):
        job = Search(n, 2, "hop", 0.1, record.m, (record.points,), has_stood=has_stood)
        assert bool({"slip", "wander"} & set(run_search(job).tallies)) == has_stood


def test_at_a_large_size_a_cropped_lattice_starts_far_better_than_a_freely_turned_one():
    n, rng = 700, np.random.default_rng(1)
    hopper, pressure = Hopper(n, rng, Budget(np.inf)), 4e-3

    def settled(draw):
        hopper.start(draw(n, rng), 0, pressure)
        hopper.settle(pressure)
        return hopper.m_of(hopper.jammed_t())

    cropped, tilted = (
        np.median([settled(draw) for _ in range(60)]) for draw in (starts.cropped, starts.tilted)
    )
    assert cropped > 1.001 * tilted


def test_a_race_uses_the_room_that_trimming_a_larger_packing_has_freed():
    larger = run_search(Search(1215, 1, "hop", 0.3)).candidates[0]
    job = Search(1200, 1, "hop", 0.3, larger.m, (larger.points[:1200], larger.points))
    outcome = run_search(job)
    assert outcome.candidates[0].m > larger.m * (1 + 1e-4)
    assert {"neighbour", "regrown"} <= set(outcome.tallies)


def test_the_pool_keeps_the_best_of_each_pattern_and_its_own_on_a_tie():
    old, twin, variant, other = (Candidate(None, m, "") for m in (0.2, 0.2, 0.2 - 1e-7, 0.19))
    assert [id(f) for f in elites.merge([old], [other, variant, twin])] == [id(old), id(other)]
    many = [Candidate(None, 0.1 + k / 1000, "") for k in range(30)]
    assert elites.merge([], many) == many[::-1][: elites.POOL_SIZE]


def test_search_gives_an_array_that_certifies():
    points = search(10, seconds=60, seed=1)
    assert isinstance(points, np.ndarray)
    assert points.shape == (10, 2)
    assert abs(certify(points).m - Decimal("0.4212795440")) < TIE


@pytest.mark.parametrize(
    "arguments",
    [{"n": 1}, {"n": 10_001}, {"n": 5.5}, {"seconds": 0}, {"seed": -1}, {"method": "magic"}],
)
def test_search_refuses_bad_arguments(arguments):
    with pytest.raises(InputError):
        search(**{"n": 5, **arguments})


def test_the_public_functions_need_no_celery_and_no_sql():
    program = (
        "import sys; from packfarm.packing import search, certify, read, write;"
        "print(*{'celery', 'sqlalchemy', 'redis', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "numpy\n"


def test_the_command_replays_a_seed_and_writes_what_it_prints(cli, tmp_path):
    out = tmp_path / "new folder" / "47.json"
    first = cli("search", 47, "--work", "0.2s", "--seed", 3, "--json", "--out", out)
    assert cli("search", 47, "--work", "0.2s", "--seed", 3, "--json").stdout == first.stdout
    packing = json.loads(out.read_text())
    assert packing == json.loads(first.stdout)
    assert certify(packing["points"], 47).m == Decimal(packing["m"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["1"], "too small"),
        (["abc"], "not a size"),
        (["10001"], "over the limit"),
        (["5", "--for", "10"], "not a time"),
        (["5", "--method", "magic"], "magic"),
        (["50", "--for", "1h", "--out", "x.doc"], "must end in"),
    ],
)
def test_the_command_names_what_is_wrong_in_one_line(cli, arguments, cause):
    result = cli("search", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1


def test_ctrl_c_ends_a_search_and_keeps_its_best():
    command = [PACKFARM, "search", "90", "--for", "forever", "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        next(line for line in run.stderr if "m =" in line)
        run.send_signal(signal.SIGINT)
        packing = json.loads(run.communicate(timeout=60)[0])
    assert run.returncode == 0
    assert certify(packing["points"], 90).m > 0.11
