"""The embedded PostgreSQL."""

import fcntl
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..plumbing.errors import ServiceError
from .accounts import as_server_user, can_reach, hand_over, make_system_folder
from .home import check_space, is_locked, locked, password, read_setting, write_private
from .programs import ServerProgram, provide
from .server import LOOPBACK, Server

POSTGRESQL = ServerProgram(
    "PostgreSQL",
    "postgres",
    majors=range(15, 19),
    debian_package="postgresql",
    conda_package="postgresql",
    folders=("/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin"),
    companion="initdb",
    refuses_root=True,
)

_SETTINGS = (
    f"listen_addresses={LOOPBACK}",
    "unix_socket_directories=",  # a socket's path stops at 107 bytes
    "dynamic_shared_memory_type=mmap",  # a container's /dev/shm is small
    "wal_compression=on",  # dropping a packing logs all its pages again
    "log_checkpoints=off",
    "log_min_error_statement=panic",  # a refused statement can hold 10,000 points
    "timezone=UTC",
    "jit=off",  # compiling a query takes longer than any of ours does
)


class Postgres(Server):
    """The database server that packfarm runs when the user names none."""

    name = "postgres"
    role = "database"
    stop_signal = signal.SIGINT  # its "fast" shutdown

    @property
    def url(self) -> str:
        secret = read_setting(self.file("password"))
        return f"postgresql://packfarm:{secret}@{LOOPBACK}:{self.port}/packfarm"

    @property
    def cluster(self) -> Path:
        return self.data / "cluster"

    @property
    def pid_file(self) -> Path:
        return self.cluster / "postmaster.pid"

    def serving_a_run(self) -> AbstractContextManager[int]:
        """Mark the home as having a live scheduler. The mark outlasts a crash of the server."""
        return locked(self.file("scheduler"), fcntl.LOCK_SH)

    def serves_a_run(self) -> bool:
        return is_locked(self.file("scheduler"), fcntl.LOCK_EX)

    def _is_ready(self) -> bool:
        return read_setting(self.pid_file).split()[-1:] == ["ready"]

    def _program(self) -> Path:
        if not self.cluster.exists():
            return provide(POSTGRESQL)
        # Data opens only in the major version that made it.
        major = read_setting(self.cluster / "PG_VERSION")
        if not major.isdecimal():
            raise ServiceError(
                f"{self.cluster / 'PG_VERSION'} is missing or damaged: "
                "put it back, or restore a backup into another PACKFARM_HOME"
            )
        majors = range(int(major), int(major) + 1)
        return provide(replace(POSTGRESQL, majors=majors, debian_package=f"postgresql-{major}"))

    def _launch(self, program: Path, options: dict[str, Any]) -> "subprocess.Popen[bytes]":
        options = options | as_server_user()
        try:
            if not self.cluster.exists():
                self._make_folder()
                self._create(program, options)
            elif not read_setting(self.file("password")):
                self._replace_password(program, options)
        except subprocess.CalledProcessError:
            raise self._failure("could not be set up") from None
        command: list[str | Path] = [program, "-D", self.cluster, "-p", str(self.port)]
        command += [f"--{setting}" for setting in _SETTINGS]
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)

    def _make_folder(self) -> None:
        place = self.home / self.name
        if place.is_symlink() and not place.exists():
            raise ServiceError(
                f"the database was in {self.data}, which is gone: "
                f"put it back, or remove {place} to start an empty one"
            )
        if not place.exists():
            if can_reach(self.home):
                place.mkdir(mode=0o700)
            else:
                place.symlink_to(tempfile.mkdtemp(prefix="data-", dir=make_system_folder()))
                print(
                    f"PostgreSQL cannot run as root, and other users cannot enter {self.home}, "
                    f"so the database is kept in {self.data}",
                    file=sys.stderr,
                )
        hand_over(self.data)
        check_space(self.data)

    def _create(self, program: Path, options: dict[str, Any]) -> None:
        """Make the cluster under another name, so that an interrupted start leaves no half."""
        draft = Path(tempfile.mkdtemp(prefix="draft-", dir=self.data))
        hand_over(draft)
        # The superuser gets no password, so nobody can log in as it.
        initdb: list[str | Path] = [program.with_name("initdb"), "-D", draft, "-U", "postgres"]
        initdb += ["-EUTF8", "--locale=C", "--auth-host=scram-sha-256", "--auth-local=reject"]
        setup = (
            f"CREATE ROLE packfarm LOGIN CREATEDB PASSWORD '{password(self.file('password'))}'\n"
            "CREATE DATABASE packfarm OWNER packfarm\n"
        )
        try:
            subprocess.run(initdb, input=b"", check=True, **options)
            _run_as_superuser(program, draft, setup, options)
            draft.rename(self.cluster)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _replace_password(self, program: Path, options: dict[str, Any]) -> None:
        secret = secrets.token_hex(24)
        statement = f"ALTER ROLE packfarm PASSWORD '{secret}'\n"
        _run_as_superuser(program, self.cluster, statement, options)
        write_private(self.file("password"), secret)


def _run_as_superuser(program: Path, cluster: Path, lines: str, options: dict[str, Any]) -> None:
    command: list[str | Path] = [program, "--single", "-D", cluster, "--exit_on_error=on"]
    command += ["--log_min_error_statement=panic", "postgres"]
    subprocess.run(command, input=lines.encode(), check=True, **options)
