import json
import os
import shlex
import signal
import subprocess
import sys

import psutil
import pytest
import redis
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from farms import rows
from packfarm.db.models import metadata
from packfarm.services import accounts
from packfarm.services.database import open_database
from packfarm.services.postgres import Postgres
from packfarm.services.programs import provide
from packfarm.services.valkey import REDIS, VALKEY, Valkey
from packfarm.worker.keys import JOBS, NOTICE, RESULTS
from processes import free_port, is_alive


def test_servers_stay_from_up_to_down_and_while_a_command_uses_them(home, cli):
    urls = json.loads(cli("up", "--json").stdout)
    assert redis.from_url(urls["broker_url"]).ping()
    assert urls["database_url"] == Postgres(home).url
    assert Postgres(home).file("password").read_text() not in cli("up").stdout
    assert cli("status").returncode == 0
    database, broker = Postgres(home).process(), Valkey(home).process()
    with open_database():
        assert json.loads(cli("down", "--json").stdout) == {
            "database": "in use",
            "broker": "stopped",
        }
        assert is_alive(database)
        assert not is_alive(broker)
    assert not is_alive(database)
    assert json.loads(cli("up", "--json").stdout) == urls


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_command_that_is_ended_or_loses_its_terminal_stops_its_server(home, number):
    code = (
        "from packfarm.services.database import open_database\nimport signal, time\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"  # the tests may run under nohup
        "with open_database(): print(flush=True); time.sleep(90)"
    )
    with subprocess.Popen([sys.executable, "-P", "-c", code], stdout=subprocess.PIPE) as command:
        command.stdout.readline()
        database = Postgres(home).process()
        command.send_signal(number)
    assert not is_alive(database)


def test_a_signal_just_as_a_command_ends_still_lets_it_stop_its_server(home, monkeypatch):
    """The signal comes as the command is about to signal its server."""
    server = Valkey(home)

    def be_signalled(*_):
        once.undo()
        signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as once, pytest.raises(SystemExit), server.use():
        process = server.process()
        once.setattr(psutil.Process, "send_signal", be_signalled)
    assert not is_alive(process)


def test_the_embedded_database_ignores_settings_for_the_users_other_servers(home, cli, monkeypatch):
    settings = {"PGSSLMODE": "require", "PGSERVICE": "missing", "PGOPTIONS": "-c search_path=none"}
    for name, text in settings.items():
        monkeypatch.setenv(name, text)
    status = cli("status")
    assert status.returncode == 0, status.stderr
    assert settings.items() <= os.environ.items()


def test_the_embedded_broker_starts_whatever_the_users_locale(home, monkeypatch, tmp_path):
    """Redis 8 stops if its locale is missing. The script does so for any version."""
    real = shlex.quote(str(provide(VALKEY, REDIS)))
    script = f'#!/bin/sh\n[ -z "$(/usr/bin/locale 2>&1 >/dev/null)" ] && exec {real} "$@"\n'
    for name in ("valkey-server", "redis-server"):
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("CONDA_CHANNEL_ALIAS", f"http://127.0.0.1:{free_port()}")
    monkeypatch.delenv("LC_ALL", raising=False)
    monkeypatch.setenv("LANG", "xx_YY.UTF-8")
    with (broker := Valkey(home)).use():
        assert redis.from_url(broker.url).ping()


def test_every_library_of_linear_algebra_is_told_to_use_one_thread(cli, monkeypatch):
    names = [f"{prefix}_THREADS" for prefix in ("OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")]
    for name in names:
        monkeypatch.delenv(name, raising=False)
    assert cli("--version").returncode == 0
    assert [os.environ[name] for name in names] == ["1"] * 3


def test_a_private_home_is_left_private(home, cli, monkeypatch):
    """Under root the server has to move to where PostgreSQL's own user can reach it."""
    private = home / "private"
    private.mkdir(mode=0o700)
    monkeypatch.setenv("PACKFARM_HOME", str(private))
    monkeypatch.setattr(accounts, "SYSTEM_FOLDER", home / "system")
    status = cli("status")
    assert status.returncode == 0, status.stderr
    assert private.stat().st_mode & 0o777 == 0o700
    assert (f"is kept in {home / 'system'}" in status.stderr) == (os.geteuid() == 0)


def test_the_broker_wants_a_password_and_workers_can_only_work(valkey, broker):
    with pytest.raises(redis.AuthenticationError):
        redis.Redis("127.0.0.1", valkey.port, protocol=2, retry=None).ping()
    worker = redis.from_url(valkey.worker_url(), protocol=2)
    for command in [
        "FLUSHALL",
        "FLUSHDB",
        "CONFIG SET appendonly no",
        "ACL SETUSER worker +@all",
        "SHUTDOWN",
        f"DEL {JOBS}",
        f"XDEL {RESULTS} 1-1",
        f"SET {NOTICE} x",
        f"LPUSH {RESULTS} x",
    ]:
        with pytest.raises(redis.exceptions.NoPermissionError):
            worker.execute_command(*command.split())
    broker.acl_log_reset()


def test_the_migrations_build_what_the_models_say(make_database, monkeypatch):
    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database(migrated=False))
    with open_database() as engine, engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_a_database_newer_than_the_program_is_refused_with_the_remedy(database, cli):
    rows(database, "UPDATE alembic_version SET version_num = '9999'")
    status = cli("status")
    assert status.returncode == 3
    assert "upgrade packfarm" in status.stderr
