"""Bringing a database to this program's schema."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..plumbing.errors import ServiceError

if TYPE_CHECKING:  # `packfarm sql` reads REVISIONS without loading it
    from sqlalchemy import Connection, Engine

MIGRATIONS = Path(__file__).parent.parent / "migrations"

# Read from the file names, since Alembic is slow to import and is seldom needed.
REVISIONS = sorted(path.name.split("_")[0] for path in MIGRATIONS.glob("versions/[0-9]*.py"))


def revision(connection: "Connection") -> str | None:
    """The number of the database's last migration, or None if it is empty."""
    if connection.exec_driver_sql("SELECT to_regclass('alembic_version')").scalar() is None:
        return None
    return connection.exec_driver_sql("SELECT max(version_num) FROM alembic_version").scalar()


def migrate(engine: "Engine") -> None:
    """Apply the migrations that are due, all or none. Refuse a database newer than the program."""
    from .locks import MIGRATION, take_turn

    with engine.begin() as connection:
        found = revision(connection)
    if found == REVISIONS[-1]:
        return
    if found is not None and found not in REVISIONS:
        raise ServiceError(
            f"the database has schema {found!r}, newer than this packfarm's {REVISIONS[-1]!r}: "
            "upgrade packfarm, or point PACKFARM_HOME or PACKFARM_DATABASE_URL at another database"
        )
    with engine.begin() as connection:
        take_turn(connection, MIGRATION)
        upgrade(connection, REVISIONS[-1])


def upgrade(connection: "Connection", target: str) -> None:
    """Apply the migrations up to this one, in the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, target)
