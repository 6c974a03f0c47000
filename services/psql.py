"""PostgreSQL's own terminal, for `packfarm sql` without a query."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from sqlalchemy import Engine

from ..db.pooler import is_pooled
from ..plumbing.errors import ServiceError
from .postgres import POSTGRESQL
from .programs import find

_READ_ONLY = "default_transaction_read_only=on"


def open_psql(engine: Engine, write: bool) -> None:
    """Run the psql that this machine has, in a session that is read-only unless `write`."""
    server = find(POSTGRESQL)
    psql = (server and shutil.which("psql", path=server.parent)) or shutil.which("psql")
    if not psql:
        raise ServiceError("psql is not installed: install it (postgresql-client), or give a query")
    secret = engine.url.password or engine.url.query.get("password")
    environment = os.environ | ({"PGPASSWORD": str(secret)} if secret else {})
    public = engine.url._replace(drivername="postgresql", password=None)
    address = public.difference_update_query(["password"]).render_as_string()
    with engine.begin() as connection:
        takes_options = not is_pooled(connection)
    engine.dispose()  # which leaves a pooler's session to psql
    with tempfile.NamedTemporaryFile() as start_up:
        if not write and takes_options:  # unlike a SET, they hold after psql has reconnected
            environment["PGOPTIONS"] = f"-c {_READ_ONLY}"
        elif not write:
            start_up.write(_users_start_up() + f"\nSET {_READ_ONLY};\n".encode())
            start_up.flush()
            environment["PSQLRC"] = start_up.name
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is psql's, to cancel a query
        if code := subprocess.run([psql, address], env=environment).returncode:
            raise ServiceError(f"psql ended with code {code}: see its message above")


def _users_start_up() -> bytes:
    path = Path(os.environ.get("PSQLRC") or "~/.psqlrc").expanduser()
    return path.read_bytes() if path.is_file() else b""
