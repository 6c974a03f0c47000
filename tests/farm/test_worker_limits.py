"""A real worker among its machine's limits and its broker's."""

import os
import time
from contextlib import closing

import pytest
from packfarm.scheduler.broker import Broker
from packfarm.worker.keys import HEARTBEATS, JOBS, NOTICE, PROTOCOL
from packfarm.worker.messages import Job, Notice, encode_job
from processes import PACKFARM, wait_for


@pytest.fixture
def no_kernels(broker):
    """A farm that asks for no kind of job, so that its workers load nothing."""
    broker.set(NOTICE, Notice(PROTOCOL, "any", kinds=[]).encode())


def under(limit, *arguments):
    return ("sh", "-c", f'ulimit {limit} && exec "$@"', "sh", PACKFARM, *arguments)


def test_a_worker_raises_its_limit_of_open_files(no_kernels, broker, start):
    worker = start(*under("-Sn 12", "worker", "--workers", 4))
    wait_for(lambda: broker.hlen(HEARTBEATS) == 4 or not worker.is_running)
    assert worker.stop() == 0


def test_a_limit_that_cannot_be_raised_is_named_with_the_processes_that_fit(
    no_kernels, broker, start
):
    refused = start(*under("-n 100", "worker", "--workers", 30))
    assert refused.wait() == 2
    assert "ulimit -Hn" in refused.stderr and "broker" not in refused.stderr
    fit = int(refused.stderr.rpartition("--workers ")[2].split()[0])
    worker = start(*under("-n 100", "worker", "--workers", fit))
    wait_for(lambda: broker.hlen(HEARTBEATS) == fit or not worker.is_running)
    assert worker.stop() == 0


def test_a_worker_that_cannot_start_its_processes_does_not_blame_the_broker(
    no_kernels, start, tmp_path
):
    no_fork = "import os\ndef fork(): raise BlockingIOError(11, os.strerror(11))\nos.fork = fork"
    (tmp_path / "sitecustomize.py").write_text(no_fork)
    worker = start(PACKFARM, "worker", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert worker.wait() == 1
    last = worker.stderr.splitlines()[-1]
    assert os.strerror(11) in last and "broker" not in last


def test_the_workers_account_may_name_its_connections(no_kernels, broker, valkey, start):
    named = {"PACKFARM_BROKER_URL": f"{valkey.worker_url()}?client_name=node7"}
    worker = start(PACKFARM, "worker", "--workers", 1, env=os.environ | named)

    def names():
        return {each["name"] for each in broker.client_list() if each["cmd"] == "brpop"}

    wait_for(lambda: "node7" in names() or not worker.is_running)
    assert worker.stop() == 0


# A kind of job that makes a file, and lasts until that file is removed.
LINGER = """
import pathlib, sys, time, types

def run(job, given, should_stop):
    (flag := pathlib.Path(given["flag"])).touch()
    while flag.exists() and not should_stop():
        time.sleep(0.02)
    return {}

sys.modules["packfarm.worker.kinds.linger"] = types.SimpleNamespace(run=run, __spec__=None)
"""


def test_after_a_reconnect_a_worker_takes_a_job_only_for_a_free_process(
    no_kernels, broker, valkey, start, tmp_path
):
    def send(*names):
        job, flags = Job("linger", 2, 1), [tmp_path / name for name in names]
        with closing(Broker(valkey.url, "farm")) as farm:
            farm.send([(job, encode_job(job, {"flag": str(flag)}), JOBS) for flag in flags])
        return flags

    (tmp_path / "sitecustomize.py").write_text(LINGER)
    settings = {"PYTHONPATH": str(tmp_path), "PACKFARM_BROKER_URL": valkey.worker_url()}
    worker = start(PACKFARM, "worker", "--workers", 2, env=os.environ | settings)
    [long] = send("long")
    wait_for(long.exists)
    broker.client_kill_filter(user="worker")
    wait_for(lambda: "Connection to broker lost" in worker.stderr)
    short, following, last = send("short", "following", "last")
    wait_for(short.exists)
    short.unlink()
    wait_for(following.exists)
    time.sleep(0.5)  # in which it would take the last
    assert broker.llen(JOBS) == 1
    long.unlink()
    wait_for(last.exists)
