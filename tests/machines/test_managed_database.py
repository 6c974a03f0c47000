"""A managed PostgreSQL: an owner with few rights, directly and behind a real PgBouncer."""

import json
import os
import pty
import re
import secrets
import shutil
import signal
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from farms import value
from packfarm.services.database import parse_url
from processes import PACKFARM, free_port, scratch_folder, wait_for
from sqlalchemy import NullPool, create_engine

FROZEN = Path(__file__).parents[1] / "farm" / "frozen"
ENDLESS = (PACKFARM, "run", "50-52", "--for", "forever", "--workers", 0)

SETTINGS = """\
[databases]
* = host=127.0.0.1 port={server_port}

[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = {users}
"""


@pytest.fixture
def direct(make_database, monkeypatch, _no_user_settings):
    """The Engine of an empty database, whose owner may not make temporary tables."""
    monkeypatch.setenv("PACKFARM_DATABASE_URL", url := make_database(migrated=False))
    engine = create_engine(parse_url(url), poolclass=NullPool)
    value(engine, f"REVOKE TEMP ON DATABASE {engine.url.database} FROM PUBLIC, packfarm")
    return engine


@pytest.fixture
def pooler(direct, start, monkeypatch):
    """`pooler("pool_mode = session")` puts a PgBouncer between the commands and the database."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, "install pgbouncer"

    def answers(port):
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    def put_between(*settings):
        port, url, users = free_port(), direct.url, folder / "users"
        users.write_text(f'"{url.username}" "{url.password}"\n')
        file = folder / f"{secrets.token_hex(4)}.ini"
        common = SETTINGS.format(server_port=url.port, port=port, users=users)
        file.write_text(common + "\n".join(settings) + "\n")
        for each in (users, file):
            each.chmod(0o644)
        start(program, *["--user=nobody"] * (os.geteuid() == 0), file)
        wait_for(lambda: answers(port))
        pooled = url.set(drivername="postgresql", port=port, query={})
        monkeypatch.setenv("PACKFARM_DATABASE_URL", pooled.render_as_string(hide_password=False))

    with scratch_folder() as folder:
        yield put_between


@pytest.fixture(params=["directly", "behind a pooler"])
def managed(request, direct, pooler):
    if request.param != "directly":
        pooler("pool_mode = session", "default_pool_size = 5")
    return direct


def test_a_farm_is_restored_hunted_steered_stopped_and_merged(
    managed, broker, start, cli, compiled, tmp_path
):
    def must(*command):
        done = cli(*command)
        assert done.returncode == 0, done.stderr
        return done.stdout

    must("restore", FROZEN / "0007" / "farm.zip")
    run = start(PACKFARM, "run", "50-52", "--for", "forever", "--workers", 1)
    wait_for(lambda: value(managed, "SELECT count(*) FROM records WHERE n = 51 AND job_id > 0"))
    assert json.loads(must("status", "--json"))["run"]["state"] == "running"
    assert "hunts n = 1010-1011" in must("steer", "--sizes", "1010-1011")
    wait_for(lambda: value(managed, "SELECT count(*) FROM records WHERE n = 1011"))
    assert json.loads(must("stop", "--json"))["run"]["state"] == "interrupted"
    assert run.wait() == 0
    assert "waiting for" not in run.stderr
    must("backup", tmp_path / "farm.zip")
    for backup in (tmp_path, FROZEN / "0001", FROZEN / "0010"):
        must("merge", backup / "farm.zip")
    must("import", FROZEN / "0010" / "csq7.json")
    assert "1011" in must("sql", "SELECT max(n) FROM best_known")
    must("report")
    must("audit")


def test_the_grant_that_restore_advises_is_the_one_that_it_lacks(direct, cli):
    assert cli("status").returncode == 0
    value(direct, f"REVOKE CREATE ON DATABASE {direct.url.database} FROM packfarm")
    refused = cli("restore", FROZEN / "0001" / "farm.zip")
    assert refused.returncode == 3
    for grant in re.findall(r"GRANT [\w ]+? TO packfarm", refused.stderr):
        value(direct, grant)
    assert cli("restore", FROZEN / "0001" / "farm.zip").returncode == 0


def type_into_psql(line, *options):
    terminal, its_end = pty.openpty()
    os.write(terminal, f"{line}\n\\q\n".encode())
    command, english = [PACKFARM, "sql", *options], os.environ | {"LC_ALL": "C"}
    with open(terminal), open(its_end) as keys:
        return subprocess.run(
            command, stdin=keys, capture_output=True, text=True, env=english, timeout=90
        )


@pytest.mark.parametrize("options", [(), ("--write",)])
def test_psql_opens_and_writes_only_if_told_to(managed, options, tmp_path, monkeypatch):
    (own := tmp_path / "psqlrc").write_text("\\echo my own settings")
    monkeypatch.setenv("PSQLRC", str(own))
    done = type_into_psql("CREATE TABLE notes ();", *options)
    assert (done.returncode, "my own settings" in done.stdout) == (0, True), done.stderr
    assert ("read-only" in done.stderr) == (not options)
    assert value(managed, "SELECT to_regclass('notes') IS NOT NULL") == bool(options)


def test_a_psql_that_loses_its_server_is_a_failure(direct):
    done = type_into_psql("SELECT pg_terminate_backend(pg_backend_pid());")
    assert (done.returncode, "psql ended with code 2" in done.stderr) == (3, True)


@pytest.mark.parametrize(
    "setting", ["server_round_robin = 0", "server_round_robin = 1", "default_pool_size = 1"]
)
def test_transaction_mode_is_refused_before_anything_is_locked(
    direct, pooler, broker, cli, setting
):
    pooler("pool_mode = transaction", setting)
    pooled = create_engine(parse_url(os.environ["PACKFARM_DATABASE_URL"]), poolclass=NullPool)
    if "round_robin" in setting:
        with pooled.connect() as one, pooled.connect() as other:  # which leaves two sessions
            for connection in (one, other):
                connection.exec_driver_sql("SELECT 1")
    for command in (("run", 50, "--for", "1s", "--workers", 0), ("stop",), ("sql", "SELECT 1")):
        refused = cli(*command)
        assert (refused.returncode, "session mode" in refused.stderr) == (3, True)
    assert not value(direct, "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'")


def test_a_scheduler_that_falls_silent_behind_a_pooler_frees_the_farm(
    direct, pooler, broker, start, cli
):
    """To the pooler, a frozen process is like a machine that has vanished."""
    pooler("pool_mode = session")
    assert cli("status").returncode == 0
    run = start(*ENDLESS)
    wait_for(lambda: value(direct, "SELECT phase FROM farm_progress"))
    run.signal(signal.SIGSTOP)
    wait_for(lambda: value(direct, "SELECT state FROM farm_progress") == "lost", 40)
    assert cli("run", 60, "--for", "0.1s", "--workers", 0).returncode == 0
