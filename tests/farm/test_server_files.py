"""A home that was moved, copied, damaged or left by another machine."""

import json
import os
import shutil
import socket

import pytest
import redis
from packfarm.plumbing.errors import ServiceError
from packfarm.services.data_lock import DataLock, Machine
from packfarm.services.valkey import Valkey
from processes import is_alive, wait_for


def test_down_stops_the_servers_of_a_moved_home_and_not_those_of_a_copied_one(
    home, cli, monkeypatch
):
    (home / "first").mkdir()
    broker = Valkey(home / "first")
    broker.keep()
    process = broker.process()
    shutil.copytree(home / "first", home / "copy")
    (home / "first").rename(home / "moved")
    for name, survives in [("copy", True), ("first", True), ("moved", False)]:
        monkeypatch.setenv("PACKFARM_HOME", str(home / name))
        assert ("The broker is stopped" in cli("down").stdout) != survives
        assert is_alive(process) == survives


def leave_as_after_a_crash(home, **holder):
    broker = Valkey(home)
    broker.keep()
    process = broker.process()
    process.kill()
    wait_for(lambda: not DataLock(broker.file("holder"), broker.file("running")).is_locked())
    file = broker.file("holder")
    file.write_text(json.dumps(json.loads(file.read_text()) | holder))
    return broker


def test_a_machine_takes_its_own_data_back_after_a_reboot(home):
    with (broker := leave_as_after_a_crash(home, system="an earlier boot")).use():
        assert broker.process()


@pytest.mark.parametrize("trace", ["a name", "an empty file", "only a pid"])
def test_data_that_another_machine_may_use_is_left_alone_until_taken_over(home, cli, trace):
    """As on a file system that keeps each machine's locks apart."""
    broker = leave_as_after_a_crash(home, host="node7", machine="other", system="other")
    if trace == "an empty file":
        broker.file("holder").write_text("")
    elif trace == "only a pid":
        broker.file("holder").unlink()
    with pytest.raises(ServiceError, match="down --take-over") as refusal, broker.use():
        pass
    assert ("ssh node7" in str(refusal.value)) == (trace == "a name")
    assert cli("down").returncode == 3
    assert broker.pid_file.exists() and broker.file("keep").exists()
    assert cli("down", "--take-over").returncode == 0
    with broker.use():
        assert broker.process()


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [("valkey.p*", lambda data: bytes(len(data))), ("valkey.*.password", lambda data: b"")],
    ids=["port", "passwords"],
)
def test_the_brokers_damaged_files_heal(home, pattern, damage):
    broker = Valkey(home)
    with broker.use():
        pass
    files = list(home.glob(pattern))
    assert files
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    with broker.use():
        assert redis.from_url(broker.url).ping()
        assert redis.from_url(broker.worker_url()).ping()


def test_the_broker_writes_no_message_to_disk(home):
    with (broker := Valkey(home)).use():
        redis.from_url(broker.url).xadd("results", {"body": os.urandom(2**20)})
    assert sum(path.stat().st_size for path in home.rglob("*") if path.is_file()) < 2**14


def test_machines_without_proc_are_told_apart_by_their_boots_or_else_their_names(
    tmp_path, monkeypatch
):
    def system(name, boot=None):
        monkeypatch.setattr(socket, "gethostname", lambda: name)
        if boot:
            (sysctl := tmp_path / boot / "usr/sbin/sysctl").parent.mkdir(
                parents=True, exist_ok=True
            )
            sysctl.write_text(f'#!/bin/sh\n[ "$2" = kern.bootsessionuuid ] && echo {boot}\n')
            sysctl.chmod(0o755)
        return Machine.here(tmp_path / str(boot)).system

    assert system("mac", "one") != system("mac", "another")
    assert system("mac", "one") == system("mac on another network", "one")
    assert system("alpha") != system("beta")
