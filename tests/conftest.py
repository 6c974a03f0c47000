"""Real servers for the tests. A fixture starts its server only when a test asks for it."""

import os
import secrets
import signal
import subprocess
import sys

import pytest
from processes import PACKFARM, Background, scratch_folder


def pytest_configure():
    """Under `&` or nohup these come ignored, and the commands under test would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(autouse=True)
def _no_user_settings(monkeypatch, tmp_path):
    """Keep every test away from the farm of whoever runs it."""
    for name in [name for name in os.environ if name.startswith("PACKFARM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PACKFARM_HOME", str(tmp_path / "unused home"))


@pytest.fixture(autouse=True)
def _no_plugins_left():
    yield
    if registry := sys.modules.get("packfarm.search.registry"):
        registry.PLUGGED_IN.clear()


@pytest.fixture
def home(monkeypatch, _no_user_settings):
    """An empty PACKFARM_HOME, for a test that starts embedded servers of its own."""
    from packfarm.services.postgres import Postgres
    from packfarm.services.valkey import Valkey

    with scratch_folder() as folder:
        monkeypatch.setenv("PACKFARM_HOME", str(folder))
        yield folder
        for server in (Postgres(folder), Valkey(folder)):
            server.release()


@pytest.fixture(scope="session")
def postgres():
    """One server for the session. Its `packfarm` database is migrated, and serves as a template."""
    from packfarm.db.schema import migrate
    from packfarm.services.database import parse_url
    from packfarm.services.postgres import Postgres
    from sqlalchemy import NullPool, create_engine

    with scratch_folder() as folder:
        server = Postgres(folder)
        with server.use():
            # Nothing here has to survive a power cut, and syncing a database a test is slow.
            (server.pid_file.parent / "postgresql.auto.conf").write_text("fsync = off\n")
            server.process().send_signal(signal.SIGHUP)
            migrate(create_engine(parse_url(server.url), poolclass=NullPool))
            yield server


@pytest.fixture(scope="session")
def administration(postgres):
    from packfarm.services.database import parse_url
    from sqlalchemy import NullPool, create_engine

    url = parse_url(postgres.url).set(database="postgres")
    return create_engine(url, poolclass=NullPool, isolation_level="AUTOCOMMIT")


@pytest.fixture(scope="session")
def make_database(postgres, administration):
    """`make_database()` gives the URL of a new database without records."""

    def make(migrated=True):
        name = f"test_{secrets.token_hex(6)}"
        template = "packfarm" if migrated else "template0"
        with administration.connect() as connection:
            connection.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE {template}")
        return f"{postgres.url.rpartition('/')[0]}/{name}"

    return make


@pytest.fixture
def database(make_database, administration, monkeypatch, _no_user_settings):
    """The Engine of a new database, which the test's commands use too."""
    from packfarm.services.database import open_database

    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    with open_database() as engine:
        yield engine
    with administration.connect() as connection:
        # FORCE would fail on an autovacuum worker, which a plain DROP stops by itself.
        connection.exec_driver_sql(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            f"WHERE datname = '{engine.url.database}' AND usename = current_user"
        )
        connection.exec_driver_sql(f"DROP DATABASE IF EXISTS {engine.url.database}")


@pytest.fixture
def packfarm():
    """`packfarm("show", 47)` runs the installed program, and gives its CompletedProcess."""

    def run(*arguments, timeout=180, **options):
        command = [PACKFARM, *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)

    return run


@pytest.fixture
def cli(monkeypatch, capsys):
    """Like `packfarm`, but inside the test's process, which spares the imports."""
    from packfarm.cli.main import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["packfarm", *map(str, arguments)])
        capsys.readouterr()
        code = main()
        return subprocess.CompletedProcess(sys.argv, code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def valkey():
    from packfarm.services.valkey import Valkey

    with scratch_folder() as folder:
        server = Valkey(folder)
        with server.use():
            yield server


@pytest.fixture
def broker(valkey, monkeypatch, _no_user_settings):
    """A client of an empty broker, which the test's commands use too."""
    from packfarm.worker.broker import connect

    monkeypatch.setenv("PACKFARM_BROKER_URL", valkey.url)
    with connect(valkey.url) as client:
        client.flushall()
        yield client


@pytest.fixture
def start(tmp_path):
    """`start(PACKFARM, "run", ...)` gives a Background process, which ends with the test."""
    started = []

    def start(*command, **options):
        started.append(Background(command, tmp_path / f"process {len(started)}", **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        print(process.process.args, process.stdout, process.stderr, sep="\n")


@pytest.fixture(scope="session")
def compiled():
    """The search's kernels are in the cache, so that a worker starts in seconds."""
    code = "from packfarm.search.run import warm_up; warm_up('auto')"
    subprocess.run([sys.executable, "-P", "-c", code], check=True)


@pytest.fixture
def without_paper(database):
    """The farm does not know the paper, so that a plain grid can beat a table."""
    with database.begin() as connection:
        connection.exec_driver_sql("DELETE FROM paper")
