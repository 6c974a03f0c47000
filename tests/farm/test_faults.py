"""Workers that fail or boast, and farms that get in each other's way."""

import threading

from by_hand import beat, hand_in, result, take, tally
from farms import rows, value
from packfarm.scheduler import blame, dispatch
from packfarm.scheduler.blame import Blame
from packfarm.worker.keys import HOLDER, JOBS
from packfarm.worker.messages import Job, encode_failure
from packings import grid


def play(loop, broker, worker, fails):
    """One job, which the worker fails if `fails(job)`."""
    job = take(broker)
    failure = encode_failure(job, ValueError("boom\x1b\0"))
    hand_in(broker, failure if fails(job) else result(job), worker)
    loop.turn(0)


def test_a_size_is_dropped_if_it_fails_on_a_worker_that_can_do_others(scheduler, database, broker):
    loop = scheduler(36, 37)
    for _ in range(200):
        if not loop.agenda.dropped:
            play(loop, broker, "node", lambda job: job.n == 36)
    assert loop.agenda.sizes_for("search") == [37]
    assert rows(
        database, "SELECT DISTINCT n, failures, error FROM jobs WHERE state = 'failed'"
    ) == [(36, dispatch.MAX_FAILURES, "ValueError: boom?? (on node)")]
    assert not value(database, "SELECT set_aside FROM workers")


def test_a_worker_that_fails_where_others_succeed_is_set_aside(scheduler, database, broker):
    loop = scheduler(36, 37)
    for _ in range(30):
        play(loop, broker, "broken", lambda job: True)
    play(loop, broker, "sound", lambda job: False)
    play(loop, broker, "broken", lambda job: True)
    assert rows(database, "SELECT name FROM workers WHERE set_aside") == [("broken",)]
    assert "keep failing" in value(database, "SELECT reason FROM rejections")
    assert loop.agenda.sizes_for("search") == [36, 37]


def test_a_lone_worker_is_blamed_only_after_a_minute_of_failures():
    judge, job = Blame(), Job("search", 36, 1, state="failed")
    assert not any(judge.note_failure("node", job, now=0) for _ in range(100))
    assert judge.note_failure("node", job, now=blame.LONE_SECONDS)


def test_a_worker_that_recovers_does_not_condemn_the_sizes_that_it_failed():
    judge = Blame()
    for n in [36, 37] * 50:
        judge.note_failure("node", Job("search", n, 1, state="failed"), now=0)
    assert judge.note_success("node", Job("search", 38, 1), now=1) == []


def test_a_job_costs_no_more_time_than_it_can_have_had(scheduler, database, broker):
    loop = scheduler(36)
    job = take(broker)
    boast = dict.fromkeys(("cpu_seconds", "refine_seconds"), 1e6) | {
        "tallies": {"lattice": tally(1e6)}
    }
    hand_in(broker, result(job, grid(36)) | boast)
    loop.turn(0)
    assert value(database, "SELECT job_id FROM records") == job.id
    for table in ("sizes", "yields", "runs", "workers", "throughput"):
        assert 0 < value(database, f"SELECT sum(cpu_seconds) FROM {table}") < 100
    assert value(database, "SELECT refine_seconds FROM runs") < 100


def test_heartbeats_cannot_hold_a_job_for_ever(scheduler, database, broker):
    loop = scheduler(36)
    job = take(broker)
    loop.turn(0)
    loop.leases[job.id].taken_after -= 3600
    loop.leases[job.id].expires -= 3600
    beat(broker, job.id)
    loop.review(60)
    assert take(broker).id == job.id


def test_a_second_farm_is_refused_a_broker_in_use(
    scheduler, make_database, broker, cli, monkeypatch
):
    loop, over = scheduler(36), threading.Event()
    queued = broker.lrange(JOBS, 0, -1)

    def keep_holding():
        while not over.wait(0.05):
            loop.broker.hold()

    holder = threading.Thread(target=keep_holding)
    holder.start()
    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    second = cli("run", "50", "--for", "1s", "--workers", 0)
    over.set()
    holder.join()
    assert (second.returncode, "another farm" in second.stderr) == (2, True)
    assert broker.lrange(JOBS, 0, -1) == queued


def test_a_dead_farms_hold_on_the_broker_runs_out(scheduler, broker):
    broker.set(HOLDER, "a dead farm", px=300)
    scheduler(36)
    assert broker.llen(JOBS) == 2
