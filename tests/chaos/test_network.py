import json
import os
import sys
import time
from pathlib import Path

from packfarm.services.valkey import Valkey
from processes import PACKFARM, wait_for

CUT_SECONDS = 60
CUT = """table inet cut {
    chain inward { type filter hook input priority 0; iifname cable drop; }
    chain outward { type filter hook output priority 0; oifname cable drop; }
}
"""


def test_a_result_that_a_minutes_cut_made_late_is_accepted(hosts, home, start, compiled, tmp_path):
    head, node = hosts

    def value(query):
        found = json.loads(head.must(PACKFARM, "sql", query, "--json"))
        return next(iter(found[0].values())) if found else None

    head.must(PACKFARM, "up")
    door = f"import socket; socket.create_connection(('{head.address}', {Valkey(home).port}), 5)"
    assert "refused" in node.run(sys.executable, "-c", door).stderr

    options = ("--for", "forever", "--workers", 0, "--listen", head.address)
    run = start(*head.prefix, PACKFARM, "run", 50, *options)
    wait_for(lambda: "packfarm worker" in run.stderr)
    url = (home / "worker.url").read_text().strip()
    assert Valkey(home).file("worker.password").read_text() not in run.stderr
    flag, script = tmp_path / "lingering", Path(__file__).with_name("odd_worker.py")
    joined = os.environ | {"PACKFARM_BROKER_URL": url, "PACKFARM_HOME": str(tmp_path / "none")}
    start(*node.prefix, sys.executable, script, "linger", flag, env=joined)
    wait_for(flag.exists)
    job = value(f"SELECT id FROM jobs WHERE seed = {flag.read_text()}")

    node.must("nft", "-f", "-", input=CUT)
    flag.unlink()
    time.sleep(CUT_SECONDS)
    assert value(f"SELECT failures FROM jobs WHERE id = {job}") == 1
    assert value("SELECT state FROM worker_status") == "gone"
    node.must("nft", "flush", "ruleset")
    wait_for(lambda: value("SELECT job_id FROM records") == job)

    # The same job now runs a second time, from the queue.
    wait_for(flag.exists)
    assert value(f"SELECT id FROM jobs WHERE seed = {flag.read_text()}") == job
    assert run.stop() == 0
    assert value("SELECT jobs FROM farm_progress") == 1
    assert "refused" in node.run(sys.executable, "-c", door).stderr
