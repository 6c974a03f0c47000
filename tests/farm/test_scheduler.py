"""The scheduler's loop, against the real servers. The test plays the workers.

Square grids stand in for finds: the one for 36 is better than its first, hexagonal record.
"""

from dataclasses import replace

import numpy as np
import pytest
from by_hand import beat, hand_in, result, take, tally
from farms import offer, rows, value
from packfarm.db import jobs
from packfarm.db.records import Origin
from packfarm.db.workers import WORKER_FAULTS
from packfarm.packing.formula_bounds import hexagonal_packing, lower_bound
from packfarm.packing.proof.certificate import certify
from packfarm.scheduler import dispatch, liveness, pace, policy
from packfarm.scheduler.agenda import Phase
from packfarm.scheduler.broker import BATCH
from packfarm.scheduler.kinds import refinement
from packfarm.scheduler.loop import MOST_AT_ONCE
from packfarm.scheduler.state import State
from packfarm.scheduler.validation import MAX_MESSAGE_BYTES
from packfarm.worker.encoding import encode_points
from packfarm.worker.keys import JOBS, NOTICE, RESULTS, RETRIES
from packfarm.worker.messages import Notice
from packings import grid


def answer(loop, broker, *packings, **options):
    job = take(broker)
    hand_in(broker, result(job, *packings, **options))
    loop.turn(0)
    return job


def test_every_size_has_a_record_before_any_worker_joins(scheduler, database):
    scheduler(2, 47, 1000)
    found = rows(database, "SELECT n, m, method FROM records ORDER BY n")
    assert [(n, method) for n, _, method in found] == [(n, "hexagonal") for n in (2, 47, 1000)]
    assert all(m >= lower_bound(n) for n, m, _ in found)


def test_a_result_becomes_a_record_and_is_counted_everywhere(scheduler, database, broker):
    job = answer(scheduler(36), broker, grid(36))
    query = "SELECT m, refined, method, strategy, worker, job_id, seed FROM records"
    assert rows(database, query) == [
        (grid(36).m, False, "auto", "lattice", "node", job.id, job.seed)
    ]
    for view in ("best_known", "farm_progress", "worker_status", "method_yield", "throughput"):
        assert value(database, f"SELECT cpu_seconds FROM {view}") == 1
    assert rows(database, "SELECT strategy, cpu_seconds, records FROM yields ORDER BY 1") == [
        ("elite", 0.25, 0),
        ("lattice", 0.75, 1),
    ]
    assert broker.xlen(RESULTS) == 0


def test_a_duplicate_changes_nothing(scheduler, database, broker):
    loop = scheduler(36)
    message = result(take(broker), grid(36), grid(36, "0.9"), repeats=2)
    hand_in(broker, message)
    hand_in(broker, message)
    loop.turn(0)
    tables = ("record_history", "sizes", "yields", "workers", "elites", "throughput")
    before = [rows(database, f"SELECT t::text FROM {table} t ORDER BY 1") for table in tables]
    hand_in(broker, message)
    assert loop.turn(0) == 1
    assert [rows(database, f"SELECT t::text FROM {t} t ORDER BY 1") for t in tables] == before
    assert rows(database, "SELECT jobs, repeats FROM sizes") == [(1, 2)]


def test_the_jobs_in_flight_stay_bounded_even_if_they_vanish(scheduler, database, broker):
    loop = scheduler(36)
    for _ in range(30):
        broker.delete(JOBS)
        loop.turn(0)
    assert value(database, "SELECT open_jobs FROM farm_progress") == 8


def test_more_workers_get_more_and_longer_jobs(scheduler, broker):
    loop = scheduler(36)
    for process in range(1000):
        beat(broker, process=process)
    loop.review(60)
    broker.delete(JOBS)
    loop.turn(0)
    assert broker.llen(JOBS) == MOST_AT_ONCE
    assert take(broker).work >= 1000 * pace.FIRST_COST / pace.LOAD


def test_a_silent_job_runs_again_and_its_late_result_is_still_accepted(
    scheduler, database, broker, monkeypatch
):
    loop = scheduler(36)
    monkeypatch.setattr(liveness, "LEASE_SECONDS", 0)
    silent, beating = take(broker), take(broker)
    loop.turn(0)
    beat(broker, beating.id)
    loop.review(60)
    assert broker.llen(RETRIES) == 1
    again = take(broker)
    assert (again.id, again.seed) == (silent.id, silent.seed)
    hand_in(broker, result(silent, grid(36)))
    loop.turn(0)
    assert value(database, "SELECT job_id FROM records") == silent.id


def test_no_job_counts_as_lost_while_its_result_may_wait_in_a_backlog(
    scheduler, broker, monkeypatch
):
    loop = scheduler(36)
    monkeypatch.setattr(liveness, "LEASE_SECONDS", 0)
    first, second = take(broker), take(broker)
    for job in [first] * BATCH + [second]:
        hand_in(broker, result(job))
    loop.turn(0)
    loop.review(60)
    assert broker.llen(RETRIES) == 0


def test_invalid_results_are_rejected_and_logged(scheduler, database, broker):
    loop = scheduler(36)
    points = grid(36).array()
    honest = result(take(broker), grid(36))

    def encoded(points):
        return {"base64": encode_points(points)}

    def with_find(**parts):
        return honest | {"candidates": [honest["candidates"][0] | parts]}

    invalid = {
        "NaN": with_find(points=encoded(np.where(points == 1, np.nan, points))),
        "outside": with_find(points=encoded(points * 1.01)),
        "overlap": with_find(m=0.2 + 1e-9),
        "candidates[0].m": with_find(m=float("nan")),
        "35 points": with_find(points=encoded(points[1:])),
        "candidates[0].points": with_find(points="abc"),
        "lacks": with_find(points={"base64": "abc"}),
        "candidates[0].strategy": with_find(strategy="\0<script>"),
        "$.tallies": honest | {"tallies": {"lattice": tally(float("inf"))}},
        "$.job": honest | {"job": 2**70},
        "length <= 6": honest | {"candidates": honest["candidates"] * 7},
        "protocol": honest | {"protocol": 0},
        "not JSON": b"\xff" + b"[" * 100_000,
        "JSON object": b"[]",
        "over the limit": b" " * (MAX_MESSAGE_BYTES + 1),
    }
    for number, message in enumerate(invalid.values()):
        hand_in(broker, message, worker=f"node\0{number}")
    broker.xadd(RESULTS, {"neither": "field"})
    loop.turn(0)
    reasons = [reason for (reason,) in rows(database, "SELECT reason FROM rejections ORDER BY id")]
    for expected, reason in zip([*invalid, "not JSON"], reasons, strict=True):
        assert expected in reason
    assert value(database, "SELECT method FROM records") == "hexagonal"
    assert value(database, "SELECT count(*) FROM elites WHERE strategy <> 'hexagonal'") == 0


@pytest.mark.parametrize(
    "first, reason",
    [(["NaN", "0"], "not a coordinate"), (["1e-900", "0"], "decimals"), ([0, 0], "$.digits[0]")],
)
def test_invalid_digits_are_rejected(scheduler, database, broker, first, reason):
    loop = scheduler(36)
    answer(loop, broker)
    loop.enter(Phase.FINISHING)
    loop.turn(0)
    honest = result(take(broker), grid(36), refined=True)
    hand_in(broker, honest | {"digits": [first, *honest["digits"][1:]]})
    loop.turn(0)
    assert reason in value(database, "SELECT reason FROM rejections")
    assert value(database, "SELECT method FROM records") == "hexagonal"


def test_a_repeat_offender_is_set_aside_visibly(scheduler, database, broker, cli):
    loop = scheduler(36)
    for _ in range(WORKER_FAULTS):
        hand_in(broker, b"rubbish")
    job = answer(loop, broker, grid(36))
    loop.review(60)
    assert value(database, "SELECT method FROM records") == "hexagonal"
    assert take(broker).id == job.id
    assert "aside" in Notice.decode(broker.get(NOTICE)).refusal("node")
    assert "1 set aside" in cli("status").stdout


def test_status_tells_a_barren_worker_from_a_working_one(scheduler, database, broker):
    loop = scheduler(36)
    job = take(broker)
    for name in ("barren", "fruitful", "left", "forgotten"):
        beat(broker, job.id, name)
    beat(broker, None, "waiting")
    loop.review(60)
    rows(
        database,
        "UPDATE workers SET result_due_at = result_due_at - interval '10 minutes';"
        "UPDATE workers SET last_seen = now() - interval '5 minutes' WHERE name = 'left';"
        "UPDATE workers SET last_seen = now() - interval '2 hours' WHERE name = 'forgotten'",
    )
    hand_in(broker, result(job), "fruitful")
    loop.turn(0)
    assert dict(rows(database, "SELECT worker, state FROM worker_status")) == {
        "barren": "no results",
        "fruitful": "working",
        "waiting": "idle",
        "left": "gone",
    }


def test_a_second_run_goes_on_from_the_first(scheduler, broker):
    loop = scheduler(36)
    seeds = {
        answer(loop, broker, grid(36, "0.99"), repeats=5).seed,
        answer(loop, broker, grid(36), grid(36, "0.5"), repeats=1).seed,
        answer(loop, broker, grid(36, "0.98"), repeats=9).seed,  # sent before the record
        answer(loop, broker, grid(36), repeats=2).seed,
        answer(loop, broker, repeats=4).seed,
    }
    loop.enter(Phase.CLOSING)
    first = loop.state[36]
    assert (first.repeats, first.seconds, first.seconds_at_record) == (7, 5, 2)
    pool = [candidate.m for candidate in loop.state.pools[36]]
    assert len(pool) == 5

    loop = scheduler(36)
    job = take(broker)
    loop.give_up()
    assert loop.state[36] == first
    assert [candidate.m for candidate in loop.state.pools[36]] == pool
    assert job.seed not in seeds
    assert job.given["to_beat"] == pytest.approx(0.2)


def test_more_digits_of_the_same_packing_do_not_reset_its_repeats(scheduler, database, broker):
    loop = scheduler(36)
    answer(loop, broker, grid(36, "0.999999999999"), repeats=4)
    answer(loop, broker, grid(36), repeats=1)
    assert rows(database, "SELECT m, repeats FROM best_known") == [(grid(36).m, 5)]


def test_a_first_record_that_is_already_optimal_is_refined_while_other_sizes_go_on(
    scheduler, broker, monkeypatch
):
    monkeypatch.setattr(refinement, "LOOK_SECONDS", 0)
    loop = scheduler(2, 100)
    jobs = [answer(loop, broker) for _ in range(6)]
    assert any((job.kind, job.n) == ("refinement", 2) for job in jobs)


def test_refinement_gets_only_its_share_of_the_time_and_takes_the_smallest_size_first(
    scheduler, database, broker, monkeypatch
):
    monkeypatch.setattr(refinement, "LOOK_SECONDS", 0)
    monkeypatch.setattr(refinement, "SETTLED_SECONDS", 0)
    monkeypatch.setattr(dispatch, "ADVANCE_SECONDS", 0.2)
    sizes = (64, 49, 36, 35, 34, 33, 32, 31)
    for n in sizes:
        offer(database, certify(hexagonal_packing(n)))
    rows(database, "INSERT INTO sizes (n, cpu_seconds) SELECT n, 1 FROM records")
    loop = scheduler(*sorted(sizes))
    refined = []
    for _ in range(100):  # jobs of a second each
        job = take(broker)
        if job.kind == "refinement":
            refined.append(job.n)
        packings = [certify(hexagonal_packing(job.n))] * (job.kind == "refinement")
        hand_in(broker, result(job, *packings, refined=bool(packings)))
        loop.turn(0)
    assert refined[:2] == [31, 32]
    assert len(refined) <= 2 + 100 * refinement.Refining.share  # two are queued at a time


def test_a_refined_record_keeps_its_author_and_is_no_find_of_the_jobs_method(
    scheduler, database, broker
):
    offer(database, grid(36, "0.99"), Origin("import", author="Ada"))
    loop = scheduler(36)
    answer(loop, broker)
    loop.enter(Phase.FINISHING)
    loop.turn(0)
    assert answer(loop, broker, grid(36), refined=True).kind == "refinement"
    assert loop.dispatch.is_exhausted
    assert rows(database, "SELECT m, method, strategy, author FROM records") == [
        (grid(36).m, "refinement", "from import", "Ada")
    ]
    assert rows(database, "SELECT cpu_seconds, records FROM method_yield") == [(1, 0)]


def test_news_of_a_neighbour_waits_for_a_job_that_carries_elites(
    scheduler, database, broker, monkeypatch
):
    loop = scheduler(35)
    offer(database, grid(36), Origin("import"))
    loop.review(60)
    with monkeypatch.context() as patch:
        make_job = policy.make_job
        patch.setattr(policy, "make_job", lambda *given: replace(make_job(*given), elites=()))
        for _ in range(3):
            answer(loop, broker)
    assert loop.state[35].fresh_neighbour
    with database.begin() as connection:
        assert State(connection, loop.agenda)[35].fresh_neighbour
    while not answer(loop, broker).given["elites"]:
        pass
    assert not loop.state[35].fresh_neighbour


def test_an_import_during_a_run_seeds_a_neighbour_inside_the_range(scheduler, database, broker):
    loop = scheduler(35)
    offer(database, grid(36), Origin("import"))
    loop.review(60)
    assert loop.state[35].m == 0.2
    assert loop.state[35].fresh_neighbour
    assert np.array_equal(loop.state.pools[36][0].points, grid(36).array())


def test_a_new_scheduler_takes_the_results_that_came_meanwhile(scheduler, database, broker):
    scheduler(36)
    hand_in(broker, result(take(broker), grid(36)))
    scheduler(50)
    assert value(database, "SELECT m FROM records WHERE n = 36") == grid(36).m
    assert rows(database, "SELECT state FROM farm_progress ORDER BY run_id") == [
        ("lost",),
        ("running",),
    ]


def test_a_second_scheduler_is_told_who_holds_the_farm(scheduler, broker, cli):
    scheduler(36)
    second = cli("run", "2-9")
    assert second.returncode == 2
    assert "holds this farm (run 1" in second.stderr
    assert broker.llen(JOBS) == 2


def test_pruning_bounds_the_jobs_and_keeps_the_totals(scheduler, database, broker, monkeypatch):
    loop = scheduler(36)
    for _ in range(10):
        answer(loop, broker)
    monkeypatch.setattr(jobs, "KEPT_JOBS", 3)
    loop.give_up()
    assert value(database, "SELECT count(*) FROM jobs") == 3
    assert value(database, "SELECT jobs FROM farm_progress") == 10


def test_one_methods_repeats_say_nothing_of_anothers(database, scheduler, broker):
    loop = scheduler(37, method="mbs")
    hand_in(broker, result(take(broker), repeats=20))
    loop.turn(0)
    assert scheduler(37, method="mbs").state[37].repeats == 20
    assert scheduler(37).state[37].repeats == 0


def test_a_chase_knows_the_paper_without_any_table(scheduler):
    assert scheduler(37).state[37].to_beat is None
    assert scheduler(37, chase=True).state[37].to_beat == pytest.approx(0.1964291844)
