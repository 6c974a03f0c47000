"""Whole runs, with real Celery workers."""

import json
import os
import stat

import psutil
import pytest
from farms import rows, value
from packfarm.services.database import open_database
from packfarm.services.postgres import Postgres
from packfarm.services.valkey import Valkey
from packfarm.worker.keys import NOTICE, PROTOCOL
from processes import PACKFARM, free_port, is_alive, wait_for


def test_a_run_proves_small_sizes_optimal_and_then_retires(database, broker, packfarm, compiled):
    run = packfarm("run", "2-9", "--for", "150s", "--workers", 2, "--seed", 1, "--json")
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("starting the workers") == 1
    summary = json.loads(run.stdout)
    assert summary["paper"]["at_or_above"] == summary["proven_optimal"] == summary["refined"] == 8
    assert summary["run"]["elapsed_seconds"] < 150
    assert summary["run"]["open_jobs"] == 0
    assert value(database, "SELECT m FROM records WHERE n = 2").as_tuple().exponent <= -40
    assert value(database, "SELECT max(refine_seconds) FROM runs") > 0


def test_ctrl_c_keeps_every_result_and_leaves_no_process(home, start, cli, compiled):
    run = start(PACKFARM, "run", "60-62", "--for", "forever", "--workers", 1)
    wait_for(lambda: Valkey(home).process())
    with open_database() as database:
        wait_for(lambda: value(database, "SELECT jobs FROM farm_progress"))
    processes = run.descendants()

    secrets = [path.read_text() for path in home.glob("*.password")]
    assert len(secrets) == 3
    assert all(stat.S_IMODE(path.stat().st_mode) == 0o600 for path in home.glob("*.password"))
    arguments = ""
    for process in processes:
        try:
            arguments += " ".join(process.cmdline())
            if "packfarm.worker.local" in process.cmdline():
                assert Postgres(home).file("password").read_text() not in str(process.environ())
        except psutil.NoSuchProcess:
            continue
    assert "packfarm.worker.local" in arguments
    sockets = psutil.Process(Valkey(home).process().pid).net_connections()
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}

    assert run.stop() == 0
    assert "interrupted" in run.stdout
    assert not any(map(is_alive, processes))
    logs = run.stderr + "".join(path.read_text() for path in home.glob("*.log"))
    assert not any(secret in arguments + logs for secret in secrets)
    assert "Traceback" not in logs
    with open_database() as database:
        assert value(database, "SELECT count(*) FROM records WHERE job_id IS NOT NULL") > 0
        assert value(database, "SELECT open_jobs FROM farm_progress") == 0
        assert cli("audit").returncode == 0


def test_a_worker_joins_with_a_url_and_leaves_when_idle(
    database, without_paper, broker, valkey, start, compiled, tmp_path, cli
):
    table = tmp_path / "table.csv"
    table.write_text("n,m\n47,0.1700000000\n")
    assert cli("reference", "load", table).returncode == 0
    run = start(PACKFARM, "run", "47", "--for", "forever", "--workers", 0, "--chase")
    wait_for(lambda: broker.exists(NOTICE))
    bare = {key: text for key, text in os.environ.items() if not key.startswith("PACKFARM")}
    url = valkey.worker_url()
    command = ("worker", "--broker", url, "--workers", 1, "--exit-when-idle", "2s")
    worker = start(PACKFARM, *command, env=bare)
    wait_for(lambda: "% above the value to beat" in run.stderr)
    assert url not in psutil.Process(worker.pid).cmdline()
    assert rows(database, "SELECT state, processes FROM worker_status") == [("working", 1)]
    assert run.stop() == 0
    assert "At or above the value to beat: 1 of 1\n  1 above: n = 47" in run.stdout
    assert worker.wait() == 0
    assert len(worker.stderr.splitlines()) == 1
    refused = {entry["object"] for entry in broker.acl_log() if entry["username"] == "worker"}
    assert all(command.startswith("client|") for command in refused)  # a library naming itself


def test_a_worker_of_another_version_is_turned_away(broker, packfarm):
    broker.set(NOTICE, json.dumps({"protocol": PROTOCOL + 1, "version": "9.0", "novel": 1}))
    worker = packfarm("worker")
    assert worker.returncode == 2
    assert "the farm runs packfarm 9.0" in worker.stderr


@pytest.mark.parametrize(
    ("sizes", "advice"),
    [("1", "n >= 2"), ("200-2", "write 2-200"), ("abc", "like 47"), ("10001", "10,000")],
)
def test_a_bad_range_gets_one_line(cli, sizes, advice):
    run = cli("run", sizes)
    assert run.returncode == 2
    assert advice in run.stderr
    assert len(run.stderr.splitlines()) == 1


@pytest.mark.parametrize(
    ("variable", "url", "code"),
    [
        ("PACKFARM_DATABASE_URL", "postgresql://me:hunter2@127.0.0.1:{}/farm", 3),
        ("PACKFARM_DATABASE_URL", "mysql://me:hunter2@127.0.0.1:{}/farm", 2),
        ("PACKFARM_BROKER_URL", "redis://me:hunter2@127.0.0.1:{}/0", 3),
        ("PACKFARM_BROKER_URL", "redis://me:hunter2/x@127.0.0.1:{}/0", 2),
        ("PACKFARM_BROKER_URL", "redis://me:hunter2@127.0.0.1:{}/0?ssl_ca_certs=ca.pem", 2),
        ("PACKFARM_BROKER_URL", "redis://me:hunter2@127.0.0.1:{}/0?socket_timeout=x", 2),
        ("PACKFARM_BROKER_URL", "rediss://me:hunter2@127.0.0.1:{}/0?ssl_cert_reqs=yes", 2),
    ],
)
def test_a_server_that_is_down_or_misspelt_gets_one_line_without_the_password(
    database, cli, monkeypatch, variable, url, code
):
    monkeypatch.setenv(variable, url.format(free_port()))
    run = cli("run", "2-9")
    assert run.returncode == code
    assert len(run.stderr.splitlines()) == 1
    assert "hunter2" not in run.stderr


def test_a_url_given_without_its_option_is_not_printed(cli):
    worker = cli("worker", f"redis://me:hunter2@127.0.0.1:{free_port()}/0")
    assert (worker.returncode, "--broker" in worker.stderr) == (2, True)
    assert "hunter2" not in worker.stderr


def test_a_run_without_workers_says_how_to_join_and_what_it_did_not_reach(database, home, cli):
    run = cli("run", "1001-10000", "--for", "0.1s", "--workers", 0)
    assert "packfarm worker" in run.stderr
    assert (home / "worker.url").read_text() == Valkey(home).worker_url() + "\n"
    missing = 9_000 - value(database, "SELECT count(*) FROM records")
    assert f"No record yet for {missing:,} sizes" in run.stdout


def test_a_worker_that_starts_between_two_runs_waits_for_the_next(database, home, start, compiled):
    with Valkey(home).use():
        url = Valkey(home).worker_url()
    worker = start(PACKFARM, "worker", "--broker", url, "--workers", 1, "--exit-when-idle", "5m")
    wait_for(lambda: "waiting for the broker" in worker.stderr)
    run = start(PACKFARM, "run", 47, "--for", "forever", "--workers", 0)
    wait_for(lambda: value(database, "SELECT jobs FROM farm_progress"))
    assert (worker.stop(), run.stop()) == (0, 0)


def test_a_worker_waits_no_longer_than_it_may_idle_and_never_for_a_wrong_password(
    valkey, cli, monkeypatch
):
    monkeypatch.setattr("packfarm.worker.app.log_to_stderr", lambda level: None)
    monkeypatch.setenv("PACKFARM_BROKER_URL", f"redis://127.0.0.1:{free_port()}/0")
    away = cli("worker", "--exit-when-idle", "0.1s")
    assert (away.returncode, "check that it runs" in away.stderr) == (3, True)
    monkeypatch.setenv("PACKFARM_BROKER_URL", f"redis://worker:wrong@127.0.0.1:{valkey.port}/0")
    refused = cli("worker")
    assert (refused.returncode, "the password" in refused.stderr) == (3, True)
