"""A run's phases, its dropped work, its queue of sizes and its pace."""

import math
import random
import threading
from dataclasses import replace

import pytest
from by_hand import beat, hand_in, result, take
from farms import offer, value
from packfarm.scheduler import pace, policy
from packfarm.scheduler.agenda import Phase
from packfarm.scheduler.kinds import refinement
from packfarm.scheduler.loop import Loop
from packfarm.scheduler.pace import Pace
from packfarm.scheduler.plan import Plan
from packfarm.scheduler.run import run_farm
from packfarm.worker.keys import JOBS, NOTICE
from packfarm.worker.messages import Job, Notice
from packings import grid


def play(loop, broker, count):
    """The kinds and sizes of so many jobs, which all find nothing."""
    jobs = []
    for _ in range(count):
        job = take(broker)
        jobs.append((job.kind, job.n))
        hand_in(broker, result(job))
        loop.turn(0)
    return jobs


def test_a_dropped_size_stays_dropped_through_a_steer_and_an_outage(scheduler, broker):
    loop = scheduler(36, 37)
    loop.agenda.dropped.add(("search", 36))
    play(loop, broker, 2)  # which were queued already
    loop.agenda.steer(replace(loop.agenda.plan, sizes=[36, 37, 38]))
    loop.follow_plan()
    assert set(play(loop, broker, 10)) == {("search", 37), ("search", 38)}
    loop = Loop(loop.connection, loop.broker, loop.agenda)
    loop.turn(0)
    assert set(play(loop, broker, 10)) == {("search", 37), ("search", 38)}


def test_a_size_can_be_dropped_from_refinement_too(scheduler, database, broker, monkeypatch):
    monkeypatch.setattr(refinement, "LOOK_SECONDS", 0)
    loop = scheduler(36, 49)
    for n in (36, 49):
        offer(database, grid(n))
    loop.review(60)
    play(loop, broker, 2)
    loop.agenda.dropped.add(("refinement", 36))
    monkeypatch.setattr(refinement, "SETTLED_SECONDS", 0)
    assert {n for kind, n in play(loop, broker, 12) if kind == "refinement"} == {49}


def test_each_phase_serves_fewer_kinds_and_tells_the_workers(scheduler, database, broker):
    loop = scheduler(36)
    play(loop, broker, 1)
    loop.enter(Phase.FINISHING)
    loop.review(0)
    loop.turn(0)
    assert value(database, "SELECT phase FROM farm_progress") == "finishing"
    assert {"search", "refinement"} & {*Notice.decode(broker.get(NOTICE)).closing} == {"search"}
    assert take(broker).kind == "refinement"
    loop.enter(Phase.CLOSING)
    loop.review(0)
    loop.turn(0)
    assert "refinement" in Notice.decode(broker.get(NOTICE)).closing
    assert (broker.llen(JOBS), len(loop.leases)) == (0, 1)
    loop.give_up()
    assert value(database, "SELECT open_jobs FROM farm_progress") == 0


def test_a_size_that_the_run_was_steered_away_from_still_gets_its_digits(scheduler, broker):
    loop = scheduler(36)
    play(loop, broker, 1)
    loop.agenda.steer(replace(loop.agenda.plan, sizes=[37]))
    loop.enter(Phase.FINISHING)
    loop.turn(0)
    assert play(loop, broker, 1) == [("refinement", 36)]


def test_chase_follows_the_tables_that_are_loaded_and_dropped_during_the_run(
    scheduler, broker, cli, tmp_path
):
    loop = scheduler(247, 248, chase=True)
    table = tmp_path / "table.csv"
    table.write_text("n,m\n247,0.0722700000\n")
    assert cli("reference", "load", table, "--name", "new").returncode == 0
    loop.review(60)
    assert (loop.state[247].to_beat, loop.state[248].to_beat) == (0.07227, None)
    sizes = [n for _, n in play(loop, broker, 30)]
    assert sizes.count(247) > 1.5 * sizes.count(248)
    assert cli("reference", "drop", "new").returncode == 0
    loop.review(60)
    assert loop.state[247].to_beat is None


@pytest.mark.parametrize("method", ["auto", "mbs"])
def test_the_queue_keeps_the_policys_order_as_results_come(scheduler, broker, method):
    loop, rng = scheduler(*range(34, 52), method=method), random.Random(1)
    for step in range(80):
        job = take(broker)
        finds = [grid(job.n, f"0.99{step:02}")] if job.n in (36, 49) else []
        hand_in(broker, result(job, *finds, repeats=rng.randrange(3)))
        loop.turn(0)
        sizes = (loop.state[n] for n in loop.agenda.plan.sizes)
        first = min(sizes, key=lambda size: policy.place(size, method=method))
        [proposed] = loop.kinds["search"].propose(1, math.inf)
        assert proposed.n == first.n
        loop.state.changed.add(first.n)  # since that job is never opened


@pytest.mark.parametrize(("cost", "speed"), [(0.002, 1.0), (0.03, 1.0), (0.03, 0.5)])
def test_jobs_lengthen_with_what_a_result_is_measured_to_cost(cost, speed):
    measured = Pace()
    measured.processes = 1000
    for _ in range(5000):
        job = Job("search", 5000, 10)
        measured.note_sent(0.25 * cost, [job])
        measured.note_taken(0.75 * cost, [(job, 10 * speed)])
    results_a_second = 1000 / (measured.least_work(5000) * speed)
    assert results_a_second * cost == pytest.approx(pace.LOAD, rel=0.02)
    assert measured.least_work(100) < measured.least_work(5000) / 3


def test_a_closing_run_takes_in_every_waiting_result_however_long_that_takes(
    database, broker, monkeypatch
):
    monkeypatch.setattr("packfarm.scheduler.run.CLOSING_SECONDS", 0)
    monkeypatch.setattr("packfarm.scheduler.broker.BATCH", 1)
    held, is_over = [], threading.Event()

    def work(progress):
        for process in range(10):
            beat(broker, process=process)
        while broker.llen(JOBS) and len(held) < 10:
            held.append(take(broker))
        if len(held) == 10 and not is_over.is_set():
            for job in held:
                hand_in(broker, result(job))
            is_over.set()

    run_farm(database, Plan([36, 37], 60, workers=0, seed=1), work, is_over.is_set)
    assert value(database, "SELECT jobs FROM farm_progress") == 10
