"""A farm of real processes to do harm to, and hosts in network namespaces."""

import os
import secrets
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from farms import value
from packfarm.services.database import parse_url
from packfarm.services.postgres import Postgres
from packfarm.services.valkey import Valkey
from packfarm.worker.broker import connect
from processes import PACKFARM, is_alive, wait_for
from sqlalchemy import NullPool, create_engine
from sqlalchemy.exc import DBAPIError

ODD_WORKER = Path(__file__).with_name("odd_worker.py")


class Rig:
    """Servers that the farm takes for the user's own, so that only the test restarts them."""

    def __init__(self, home, start, flag):
        self.postgres, self.valkey = Postgres(home), Valkey(home)
        self.postgres.keep()
        self.valkey.keep()
        self.database = create_engine(parse_url(self.postgres.url), poolclass=NullPool)
        self.broker = connect(self.valkey.url)
        self.start = start
        self.flag = flag

    def scheduler(self, sizes="50-53"):
        urls = {"PACKFARM_DATABASE_URL": self.postgres.url, "PACKFARM_BROKER_URL": self.valkey.url}
        command = (PACKFARM, "run", sizes, "--for", "forever", "--workers", 0)
        return self.start(*command, env=os.environ | urls)

    def worker(self, *fault):
        command = (sys.executable, ODD_WORKER, *fault)
        command = command if fault else (PACKFARM, "worker", "--workers", 1)
        environment = os.environ | {"PACKFARM_BROKER_URL": self.valkey.worker_url()}
        return self.start(*command, env=environment)

    def lingering_worker(self):
        """A worker in the middle of a job, and that job's id."""
        worker = self.worker("linger", self.flag)
        wait_for(self.flag.exists)
        return worker, self.value(f"SELECT id FROM jobs WHERE seed = {self.flag.read_text()}")

    def value(self, query):
        """None while the database is away."""
        with suppress(DBAPIError):
            return value(self.database, query)

    def is_done(self, job_id):
        return self.value(f"SELECT state = 'done' FROM jobs WHERE id = {job_id}")

    def wait_for_progress(self):
        """Until a job that is not yet issued has been done."""
        last = wait_for(lambda: self.value("SELECT coalesce(max(id), 0) + 1 FROM jobs"))
        wait_for(lambda: self.value(f"SELECT true FROM jobs WHERE id >= {last} AND state = 'done'"))

    @staticmethod
    def end(server, number=signal.SIGKILL):
        if process := server.process():
            process.send_signal(number)
            wait_for(lambda: not is_alive(process))


@pytest.fixture
def rig(home, start, compiled, tmp_path):
    return Rig(home, start, tmp_path / "lingering")


class Host:
    def __init__(self, address):
        self.name = f"packfarm-{secrets.token_hex(4)}"
        self.address = address
        self.prefix = ("ip", "netns", "exec", self.name)

    def run(self, *command, **options):
        command = [*self.prefix, *map(str, command)]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)

    def must(self, *command, **options):
        done = self.run(*command, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture
def hosts():
    """Two hosts joined by a cable, and to nothing else."""
    assert os.geteuid() == 0, "network namespaces need root"
    head, node = pair = Host("10.77.0.1"), Host("10.77.0.2")
    try:
        for host in pair:
            subprocess.run(["ip", "netns", "add", host.name], check=True)
        head.must("ip", "link", "add", "cable", "type", "veth", "peer", "cable", "netns", node.name)
        for host in pair:
            host.must("ip", "address", "add", f"{host.address}/24", "dev", "cable")
            for device in ("lo", "cable"):
                host.must("ip", "link", "set", device, "up")
        yield pair
    finally:
        for host in pair:
            subprocess.run(["ip", "netns", "delete", host.name])
