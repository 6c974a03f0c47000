"""A home that two machines share, one that the first release made, and one that lacks a file."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import redis
from packfarm.services.postgres import Postgres
from packfarm.services.valkey import Valkey
from processes import PACKFARM, is_alive, wait_for

FROZEN = Path(__file__).parents[1] / "farm" / "frozen" / "0001"


def on_machine(name, script):
    """A command for a machine of its own: its processes, network, shared memory and name."""
    assert os.geteuid() == 0, "namespaces need root"
    unshare = ("unshare", "--pid", "--net", "--ipc", "--uts", "--mount-proc", "--kill-child")
    setup = f'hostname {name}; ip link set lo up; packfarm() {{ {shlex.quote(PACKFARM)} "$@"; }}'
    return (*unshare, "sh", "-ec", f"{setup}; {script}")


def run_on(name, script):
    return subprocess.run(on_machine(name, script), capture_output=True, text=True, timeout=120)


def test_a_second_machine_leaves_a_shared_home_alone_until_the_first_is_gone(home, start):
    script = f"packfarm up; packfarm restore {shlex.quote(str(FROZEN / 'farm.zip'))}; sleep 600"
    alpha = start(*on_machine("alpha", script))
    wait_for(lambda: "Restored 4 records" in alpha.stdout)
    pid_files = [server.pid_file for server in (Postgres(home), Valkey(home))]
    before = [file.read_text() for file in pid_files]

    # A container may have its host's name.
    for name, command in [("beta", "status"), ("beta", "down"), ("alpha", "up")]:
        refused = run_on(name, f"packfarm {command}")
        assert refused.returncode == 3
        assert "held by the machine alpha" in refused.stderr
        assert "packfarm down --take-over" in refused.stderr
    assert "still running on alpha" in run_on("beta", "packfarm down --take-over").stderr
    assert [file.read_text() for file in pid_files] == before

    processes = alpha.descendants()
    alpha.kill()
    wait_for(lambda: not any(map(is_alive, processes)))
    assert run_on("beta", "packfarm status").returncode == 3
    taken = run_on("beta", "packfarm down --take-over >&2; packfarm records --json")
    assert [record["n"] for record in json.loads(taken.stdout)] == [2, 3, 5, 7]
    assert run_on("gamma", "packfarm audit").returncode == 0  # a clean stop frees the home


def test_a_home_of_the_first_release_opens_whole(home, packfarm):
    """The sample is that release's home after `restore farm.zip`, less its logs.

    It needs PostgreSQL 18, which is fetched unless this machine has it.
    """
    subprocess.run(["tar", "-xf", FROZEN / "home.tar.xz", "-C", home], check=True)
    up = packfarm("up", "--json", timeout=900)
    assert up.returncode == 0, up.stderr
    assert redis.from_url(json.loads(up.stdout)["broker_url"]).ping()
    assert packfarm("audit").returncode == 0
    records = {
        record["n"]: record["m"] for record in json.loads(packfarm("records", "--json").stdout)
    }
    assert list(records) == [2, 3, 5, 7]
    assert records[7] == json.loads((FROZEN / "csq7.json").read_text())["m"]


def test_a_lost_password_is_replaced_and_a_failed_start_quotes_the_fatal_line(home, cli):
    database = Postgres(home)
    assert cli("status").returncode == 0
    database.file("password").unlink()
    assert cli("status").returncode == 0
    (database.cluster / "pg_hba.conf").write_text("nonsense\n")
    status = cli("status")
    assert status.returncode == 3
    assert "FATAL:  could not load" in status.stderr
    assert "FATAL" not in database.file("log").read_text().splitlines()[-1]
    assert not database.file("holder").exists()
