from collections import Counter

import numpy as np
import pytest
from choosing import choose
from packfarm.packing.literature.proven import proven_optima
from packfarm.packing.waste import cantrell_m, m_with_waste, waste
from packfarm.scheduler import policy
from packfarm.scheduler.policy import SizeState, Yield
from packfarm.search.job import Candidate


def usual(n, wasted=0.47, **others):
    return SizeState(n, m_with_waste(n, wasted), **others)


def time_given(*states, chase=False, jobs=2000, method="auto"):
    given = Counter()
    for n, work in choose(states, jobs, chase, 0, method):
        given[n] += work
    return given


def test_every_size_gets_a_job_before_any_gets_a_second():
    orders = choose([SizeState(n) for n in range(2, 201)], 199, False, 0)
    assert sorted(n for n, _ in orders) == list(range(2, 201))


def test_only_a_proven_optimum_retires_a_size():
    states = [SizeState(33, float(proven_optima()[33].m)), SizeState(36, 0.2, repeats=10**6)]
    assert set(time_given(*states, SizeState(29, 0.2))) == {29, 36}
    assert choose(states[:1], 5, False, 0) == []


def test_time_leaves_a_record_found_many_times_but_keeps_a_floor():
    given = time_given(usual(100), usual(101, repeats=10**6))
    assert 0.05 < given[101] / given[100] < 0.12


def test_the_billiard_alone_gives_all_sizes_the_same_time_unless_it_chases():
    small, large = usual(37, 0.42, repeats=100), usual(199, 0.52, rivals=9)
    given = time_given(small, large, method="mbs")
    assert given[37] == pytest.approx(given[199], rel=0.01)
    small.to_beat, large.to_beat = usual(37, 0.41).m, large.m
    chased = time_given(small, large, chase=True, method="mbs")
    assert chased[37] > 10 * chased[199]


def test_a_size_that_still_yields_or_has_news_from_a_neighbour_goes_first():
    stale = SizeState(101, 0.1, seconds=100)
    for lively in ({"seconds_at_record": 90}, {"fresh_neighbour": True}):
        states = [stale, SizeState(100, 0.1, seconds=110, **lively)]
        assert choose(states, 1, False, 0)[0][0] == 100


def test_the_reference_steers_only_a_chase():
    tied = [usual(n, to_beat=usual(n).m) for n in range(100, 110)]
    short, weak = usual(110, to_beat=usual(110, 0.46).m), usual(111, to_beat=usual(111, 0.6).m)
    blind = [SizeState(s.n, s.m) for s in (*tied, short, weak)]
    assert time_given(*tied, short, weak) == time_given(*blind)
    chased = time_given(*tied, short, weak, chase=True)
    assert chased[110] > 2 * chased[111] > 4 * chased[109]


def test_a_few_sizes_behind_the_table_get_most_of_a_chase_but_never_all():
    states = [usual(n, to_beat=usual(n, 0.47 - (n % 50 == 0) / 100).m) for n in range(401, 901)]
    given = time_given(*states, chase=True, jobs=20_000)
    assert 0.6 < sum(given[n] for n in range(450, 901, 50)) / given.total() < 0.9


def test_time_goes_to_waste_and_most_of_all_to_a_size_short_of_cantrells_bound():
    given = time_given(usual(3000, 0.42), usual(3001), usual(3002, 0.52), usual(3003, 0.535))
    assert given[3003] > 4 * given[3002] > 6 * given[3001] > 9 * given[3000]


def test_cantrells_bound_is_met_at_2_and_by_every_proved_optimum():
    assert cantrell_m(2) == pytest.approx(2**0.5, abs=1e-14)
    assert all(float(each.m) > cantrell_m(n) for n, each in proven_optima().items() if n > 2)
    assert waste(10**8, cantrell_m(10**8)) == pytest.approx(0.5337, abs=1e-4)


def test_elites_close_to_the_record_draw_time():
    state = usual(150)
    elites = [state.m * (1 - gap) for gap in (0, 3e-5, 1e-4, 1.5e-4, 3e-4, 1e-3)]
    assert policy.count_rivals(state, elites) == 4
    given = time_given(usual(150, rivals=9), usual(151, rivals=1))
    assert given[150] > 2 * given[151]


def test_the_most_wasteful_of_the_large_sizes_get_their_first_jobs_first():
    states = [usual(n, 0.4 + n % 3 / 20) for n in range(3000, 3030)]
    assert [n % 3 for n, _ in choose(states, 30, False, 0)] == [2] * 10 + [1] * 10 + [0] * 10


def test_a_first_look_is_brief_and_later_jobs_are_worth_their_sending():
    for n in (40, 200, 1000, 10_000):
        first, *later = (work for _, work in choose([SizeState(n)], 20, False, 0))
        assert first <= 0.5
        assert later == sorted(later)
        assert max(first, policy.LEAST_WORK) <= later[0] < later[-1] <= policy.MOST_WORK


def test_jobs_are_no_shorter_than_a_large_farm_needs():
    assert {work for _, work in choose([SizeState(40)], 50, False, 30)} == {30}


def test_shares_follow_the_yield_and_keep_a_floor():
    yields = {"lattice": Yield(1000, 0), "corner": Yield(1000, 0), "cross": Yield(10, 20)}
    boosts = policy.boosts(SizeState(100, yields=yields))
    assert boosts["cross"] > 2
    assert 0.3 < boosts["corner"] < 0.5
    assert policy.boosts(SizeState(100)) == {}


def test_walks_get_most_just_after_a_record_and_least_in_a_first_job():
    first, fresh, stale = (
        policy.walk_boost(SizeState(300, seconds=seconds, seconds_at_record=at_record))
        for seconds, at_record in ((0, 0), (50, 50), (50, 5))
    )
    assert 0 < first < stale < 1 < fresh


def test_a_job_carries_the_record_and_its_neighbours_unless_it_restarts_a_stale_size():
    pools = {
        n: [Candidate(np.full((n, 2), k), 0.1, "") for k in range(12)] for n in (99, 100, 103, 104)
    }
    job = policy.make_job(SizeState(100, 0.1), 1, "auto", 1, pools, {})
    assert job.elites[0] is pools[100][0].points
    assert {len(points) for points in job.elites} == {99, 100, 103}
    stale = SizeState(100, 0.1, seconds=50)
    restarts = [
        not policy.make_job(stale, 1, "auto", seed, pools, {}).elites for seed in range(200)
    ]
    assert 0.1 < np.mean(restarts) < 0.5


def test_a_job_is_told_whether_the_record_has_stood_against_another():
    pools = {900: [Candidate(np.zeros((900, 2)), 0.03, "")]}
    states = (SizeState(900, 0.03, seconds, seconds_at_record=2) for seconds in (2, 3))
    told = [policy.make_job(state, 1, "auto", 1, pools, {}).has_stood for state in states]
    assert told == [False, True]


def test_a_large_job_carries_searched_neighbours_from_dozens_of_sizes_away():
    states = {n: SizeState(n, 0.015, seconds=n % 10 == 0) for n in range(4900, 5100)}
    pools = {n: [Candidate(np.empty((n, 2)), 0.015, "")] for n in states}
    jobs = [policy.make_job(states[5005], 1, "auto", seed, pools, states) for seed in range(50)]
    assert all({5000, 5005, 5010} <= {len(points) for points in job.elites} for job in jobs)
    sent = {len(points) for job in jobs for points in job.elites} - {5005}
    assert {5030, 5040} <= sent <= set(range(4970, 5041, 10))


def test_large_sizes_starve_no_small_ones_and_are_first_tried_evenly():
    states = [SizeState(n) for n in range(2, 10_001)]
    first = [n for n, _ in choose(states, 600, False, 0)]
    assert first[:399] == list(range(2, 401))
    assert np.diff(sorted(first)).max() < 100
    given = time_given(SizeState(200), SizeState(10_000))
    assert given[10_000] < 10 * given[200]


def test_the_default_time_fits_the_range():
    assert policy.default_duration(range(2, 201)) == 600
    assert policy.default_duration(range(2, 21)) < 60


def test_repeats_do_not_count_against_a_size_that_a_chase_knows_to_be_behind():
    repeated, fresh = (SizeState(n, 0.1, to_beat=0.11) for n in (100, 101))
    repeated.repeats = 10**6
    given = time_given(repeated, fresh, chase=True)
    assert given[100] == pytest.approx(given[101], rel=0.05)
