"""A first hour with packfarm, in brief. `make newest` and `make lowest` run it in their own
environments, so it tries each dependency at least once, and needs only pytest besides."""

import json
import os
import re
import threading
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.request import urlopen

import psutil
import pytest
from processes import PACKFARM, free_port, wait_for

SBATCH = Path(__file__).parents[2] / "workers.sbatch"


@pytest.fixture
def must(home, packfarm, tmp_path, monkeypatch):
    """`must("show", 7)` runs a command that has to succeed, and gives its output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))

    def run(*arguments):
        done = packfarm(*arguments, timeout=900)
        assert done.returncode == 0, done.stderr
        assert "Warning" not in done.stderr and "Traceback" not in done.stderr
        return done.stdout

    return run


@pytest.fixture
def website(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def hunt(home, start):
    """The run's summary, and the most bytes that its worker had, compiling included."""
    run = start(PACKFARM, "run", "2-9", "--for", "15m", "--workers", 0, "--json")
    wait_for((home / "worker.url").exists)
    joined = os.environ | {"PACKFARM_BROKER_URL": (home / "worker.url").read_text()}
    worker, memory = start(PACKFARM, "worker", "--workers", 1, env=joined), [0]

    def has_ended():
        assert worker.is_running
        with suppress(psutil.Error):
            processes = [psutil.Process(worker.pid), *worker.descendants()]
            memory.append(sum(process.memory_full_info().pss for process in processes))
        return not run.is_running

    wait_for(has_ended, 900)
    assert (run.wait(), worker.stop()) == (0, 0)
    return json.loads(run.stdout), max(memory)


def test_a_farm_hunts_proves_shows_and_keeps_its_records(must, home, start, website, monkeypatch):
    must("up")
    summary, memory = hunt(home, start)
    assert summary["proven_optimal"] == summary["refined"] == 8
    [gigabytes] = re.findall(r"--mem-per-cpu=(\d+)G", SBATCH.read_text())
    print(f"the worker took {memory >> 20} MB")
    assert 0 < memory < 0.75 * int(gigabytes) * 2**30  # the rest is for larger sizes

    Path("table.csv").write_bytes("n;m;author\n7;0,5300000000;Szabó\n".encode("cp1252"))
    must("reference", "update", "--url", f"{website}/table.csv", "--name", "theirs")
    assert "0.5358983848" in must("records", 7, "--latex")
    assert "proved" in must("analyze", 7)
    must("export", "6-7", "--out", "files")
    assert "0.5358983848" in must("verify", "files/csq6.json", "files/csq7.json")
    must("draw", 7, "--out", "seven.png")
    must("plot", "--out", "sizes.pdf")
    port = free_port()
    dashboard = start(PACKFARM, "dashboard", "--port", port)
    wait_for(lambda: str(port) in dashboard.stdout + dashboard.stderr)
    assert b"Overview" in urlopen(f"http://127.0.0.1:{port}/").read()
    dashboard.stop()

    must("prove", 5, "--out", "five.proof")
    assert "0.7071" in must("check", "five.proof")
    records = must("records", "--csv")
    must("backup", "farm.zip")
    must("down")
    monkeypatch.setenv("PACKFARM_HOME", str(home / "second"))
    must("restore", "farm.zip")
    must("audit")
    assert must("records", "--csv") == records
