"""A run stays within reach when its own servers or its local worker fail."""

import signal
import socket
from contextlib import suppress

import psutil
from farms import rows, value
from packfarm.services.database import open_database
from packfarm.services.postgres import Postgres
from packfarm.services.valkey import Valkey
from processes import PACKFARM, is_alive, wait_for


def kill(*servers):
    for process in [server.process() for server in servers]:
        process.kill()
        wait_for(lambda process=process: not is_alive(process))


def occupy(port):
    """A killed server counts as dead once its first thread is, and its last one holds the port."""

    def listener():
        with suppress(OSError):
            return socket.create_server(("127.0.0.1", port))

    return wait_for(listener)


def test_a_run_whose_servers_were_killed_is_found_by_the_very_next_command(home, start, cli):
    run = start(PACKFARM, "run", "50-52", "--for", "forever", "--workers", 0)
    with open_database() as database:
        wait_for(lambda: value(database, "SELECT phase FROM farm_progress"))

    def after_a_crash(*command):
        wait_for(Valkey(home).process)
        kill(Postgres(home), Valkey(home))
        return cli(*command)

    second = after_a_crash("run", 60, "--for", "0.1s", "--workers", 0)
    assert (second.returncode, f"process {run.pid} on" in second.stderr) == (2, True)
    assert "Run 1 running" in after_a_crash("status").stdout
    assert "Run 1 hunts n = 53" in after_a_crash("steer", "--sizes", 53).stdout
    assert "Run 1 " in after_a_crash("stop").stdout
    assert not run.is_running


def test_a_run_and_its_worker_follow_their_servers_to_other_ports(home, start, cli, compiled):
    run = start(PACKFARM, "run", "50-52", "--for", "forever", "--workers", 1)
    with open_database() as database:
        wait_for(lambda: value(database, "SELECT jobs FROM farm_progress"))
    run.signal(signal.SIGSTOP)
    servers = Postgres(home), Valkey(home)
    kill(*servers)
    with occupy(servers[0].port), occupy(servers[1].port):
        for server in servers:
            server.revive()
    run.signal(signal.SIGCONT)
    with open_database() as database:
        last = value(database, "SELECT max(id) FROM jobs")
        wait_for(
            lambda: value(database, f"SELECT 1 FROM jobs WHERE id > {last} AND state = 'done'")
        )
    assert "Run 1 interrupted" in cli("stop").stdout


def test_a_run_ends_on_time_though_its_local_worker_sends_only_results(
    database, broker, cli, compiled, monkeypatch, tmp_path
):
    mute = "import redis\nredis.client.Pipeline.hset = lambda self, *_: self.ping()"
    (tmp_path / "sitecustomize.py").write_text(mute)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    run = cli("run", 50, "--for", "0.5s", "--workers", 1)
    assert (run.returncode, "no sign of life" in run.stderr) == (0, False)


def test_a_local_worker_is_gone_as_soon_as_it_has_died_or_its_run_has_ended(
    database, broker, start, compiled
):
    def states():
        return [state for (state,) in rows(database, query)]

    query = "SELECT state FROM worker_status ORDER BY first_seen"
    run = start(PACKFARM, "run", "50-52", "--for", "forever", "--workers", 1)
    wait_for(lambda: states() == ["working"])
    children = psutil.Process(run.pid).children()
    next(child for child in children if "packfarm.worker.local" in child.cmdline()).kill()
    wait_for(lambda: len(states()) == 2)
    assert states()[0] == "gone"
    assert run.stop() == 0
    assert states() == ["gone", "gone"]
