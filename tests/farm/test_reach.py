"""No run goes on that `status`, `stop` and `steer` cannot reach, and no worker seems to."""

import json
import os
import signal

import pytest
from by_hand import beat
from farms import rows, value
from packfarm.db import runs
from packfarm.scheduler import children, liveness
from packfarm.services.valkey import Valkey
from processes import PACKFARM, wait_for

ENDLESS = (PACKFARM, "run", "50-52", "--for", "forever", "--workers", 0)


def wait_until_hunting(database):
    wait_for(lambda: value(database, "SELECT phase FROM farm_progress") == "hunting")


@pytest.fixture
def cut_off(database, broker, start):
    """A run that has lost its session, and is frozen before it can open another."""
    run = start(*ENDLESS)
    wait_until_hunting(database)
    run.signal(signal.SIGSTOP)
    rows(database, "SELECT pg_terminate_backend(backend_pid, 60000) FROM runs")
    return run


def test_a_run_that_another_has_replaced_ends_when_it_comes_back(cut_off, database, cli):
    assert cli("run", 60, "--for", "0.1s", "--workers", 0).returncode == 0
    cut_off.signal(signal.SIGCONT)
    assert cut_off.wait(30) == 3
    assert "another run took the farm" in cut_off.stderr
    states = rows(database, "SELECT state FROM farm_progress ORDER BY run_id")
    assert states == [("lost",), ("finished",)]


def test_a_run_that_was_stopped_while_cut_off_ends_when_it_comes_back(cut_off, database, cli):
    assert "will stop if it comes back" in cli("stop").stderr
    cut_off.signal(signal.SIGCONT)
    assert cut_off.wait(30) == 0
    assert value(database, "SELECT state FROM farm_progress") == "interrupted"


def test_a_run_that_waits_for_its_broker_can_be_steered(database, home, start, cli):
    with (broker := Valkey(home)).use():
        run = start(*ENDLESS, env=os.environ | {"PACKFARM_BROKER_URL": broker.url})
        wait_until_hunting(database)
    wait_for(lambda: "waiting for the broker" in run.stderr)
    assert "Run 1 hunts n = 53" in cli("steer", "--sizes", 53).stdout
    assert "Run 1 " in cli("stop").stdout


def test_a_silent_run_that_holds_the_farm_is_not_called_lost(scheduler, database):
    scheduler(36)
    rows(database, "UPDATE runs SET seen_at = now() - interval '1 hour'")
    assert value(database, "SELECT state FROM farm_progress") == "running"


def test_stop_waits_for_a_run_that_holds_the_farm_and_has_yet_to_begin(database, start):
    with database.connect() as connection:
        connection.detach()
        with connection.begin():
            runs.begin(connection, "killed long ago", "auto", 1, False)
            connection.exec_driver_sql("UPDATE runs SET backend_pid = 0")
            runs.hold_farm(connection)
        stop = start(PACKFARM, "stop", "--json")
        wait_for(lambda: value(database, "SELECT stop_wanted FROM runs"))
        with connection.begin():
            run_id = runs.begin(connection, "36", "auto", 1, False)
            connection.exec_driver_sql("UPDATE runs SET host = 'elsewhere'")
        wait_for(lambda: value(database, f"SELECT stop_wanted FROM runs WHERE id = {run_id}"))
        with connection.begin():
            runs.finish(connection, run_id, "interrupted", None)
    assert stop.wait() == 0
    assert json.loads(stop.stdout)["run"]["run_id"] == run_id


def test_a_run_ends_on_time_though_its_local_worker_never_starts(
    database, broker, cli, monkeypatch, tmp_path
):
    hang = "import sys, time\nif 'packfarm.worker.local' in sys.orig_argv: time.sleep(60)"
    (tmp_path / "sitecustomize.py").write_text(hang)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(children, "NOT_COMPILING_SECONDS", 0.5)
    run = cli("run", 50, "--for", "0.5s", "--workers", 1)
    assert (run.returncode, "the local worker never started" in run.stderr) == (1, True)
    assert value(database, "SELECT state FROM farm_progress") == "failed"


def test_a_worker_is_gone_once_it_falls_silent_or_no_run_hears_it(
    scheduler, database, broker, monkeypatch
):
    def states():
        return dict(rows(database, "SELECT worker, state FROM worker_status"))

    loop = scheduler(36)
    for name in ("killed", "alive"):
        beat(broker, 1, name)
    loop.review(60)
    assert states() == {"killed": "working", "alive": "working"}
    monkeypatch.setattr(liveness, "LEASE_SECONDS", 1e-6)
    beat(broker, 1, "alive")
    loop.review(60)
    assert states() == {"killed": "gone", "alive": "working"}
    scheduler(36)
    assert states() == {"killed": "gone", "alive": "gone"}
