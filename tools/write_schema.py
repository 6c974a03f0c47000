"""Write db/schema.sql from a new database that has been through every migration."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from packfarm.services.database import open_database
from packfarm.services.postgres import Postgres
from sqlalchemy import URL

FILE = Path(__file__).parent.parent / "db" / "schema.sql"
HEAD = "-- Today's whole schema, for reading. `make schema` writes it from the migrations.\n\n"


def dumped(server: Postgres, url: URL) -> str:
    """The database's schema, without pg_dump's comments and settings."""
    process = server.process()
    assert process
    command = [str(Path(process.exe()).with_name("pg_dump")), "--schema-only", "--no-owner"]
    command += [f"--dbname={url.set(drivername='postgresql')._replace(password=None)}"]
    text = subprocess.check_output(command, env=os.environ | {"PGPASSWORD": str(url.password)})
    kept = re.sub(r"(?m)^(--|\\|SET |SELECT pg_catalog).*\n", "", text.decode())
    return re.sub(r"\n{3,}", "\n\n", kept.replace("public.", "")).strip() + "\n"


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("PACKFARM_DATABASE_URL", None)
        os.environ["PACKFARM_HOME"] = home
        os.chmod(home, 0o711)  # under root, PostgreSQL runs as another user
        with open_database() as engine:
            FILE.write_text(HEAD + dumped(Postgres(Path(home)), engine.url), "utf-8")


if __name__ == "__main__":
    main()
