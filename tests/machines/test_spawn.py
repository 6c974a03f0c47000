"""Workers as on macOS, where a pool's processes are spawned, and there is no prctl."""

import json
import os
import signal

import pytest
from farms import value
from processes import PACKFARM, is_alive, wait_for

LIKE_MACOS = """
import billiard.context, billiard.util

def no_prctl(number):
    raise OSError("only Linux has it")

billiard.context._default_context._default_context = billiard.get_context("spawn")
billiard.util.set_pdeathsig = no_prctl
"""


@pytest.fixture(autouse=True)
def _like_macos(compiled, monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(LIKE_MACOS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def pool_of(worker):
    return [each for each in worker.descendants() if "spawn_main" in " ".join(each.cmdline())]


@pytest.fixture
def worker(database, broker, valkey, start, tmp_path):
    """A worker of two processes that has done jobs, in a folder with a script of the user's."""
    (folder := tmp_path / "own work").mkdir()
    (folder / "random.py").write_text("raise SystemExit('my own script was run')")
    start(PACKFARM, "run", "50-53", "--for", "forever", "--workers", 0)
    environment = os.environ | {"PACKFARM_BROKER_URL": valkey.worker_url()}
    worker = start(PACKFARM, "worker", "--workers", 2, env=environment, cwd=folder)
    wait_for(lambda: value(database, "SELECT jobs FROM workers WHERE processes = 2"))
    assert len(pool_of(worker)) == 2
    return worker


def test_a_run_proves_small_sizes_optimal(home, packfarm):
    run = packfarm("run", "2-9", "--for", "150s", "--workers", 2, "--json", timeout=300)
    assert run.returncode == 0, run.stderr
    summary = json.loads(run.stdout)
    assert summary["proven_optimal"] == summary["refined"] == 8
    assert "the local worker" not in run.stderr


def test_a_process_that_dies_is_replaced_and_ctrl_c_ends_them_all_quietly(worker, database):
    pool_of(worker)[0].kill()
    wait_for(lambda: value(database, "SELECT processes FROM workers") == 3)  # until one times out
    processes = worker.descendants()
    assert worker.stop() == 0
    wait_for(lambda: not any(map(is_alive, processes)), 10)
    assert "Traceback" not in worker.stderr and "leaked" not in worker.stderr


def test_the_pools_processes_end_when_the_first_is_killed(worker):
    processes = worker.descendants()
    worker.process.send_signal(signal.SIGKILL)
    wait_for(lambda: not any(map(is_alive, processes)), 10)


def test_a_spawned_process_can_tell_the_first_to_leave(worker, database, broker, start, cli):
    value(database, "UPDATE workers SET set_aside = true")
    assert cli("stop").returncode == 0
    start(PACKFARM, "run", "50-53", "--for", "forever", "--workers", 0)
    assert worker.wait() == 2
    assert "set this worker aside" in worker.stderr
