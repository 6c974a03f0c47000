"""Backups: a zip of one CSV file a table, which any version of PostgreSQL can take back."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import psycopg2
from sqlalchemy import Connection, Integer, MetaData, Table, func, select, text
from sqlalchemy.exc import DataError, IntegrityError

from ..plumbing.errors import InputError
from . import audit, backup_zip, models, published, runs
from .backup_zip import MANIFEST, Folder, no_backup
from .locks import RECORDS, take_turn
from .records import program_version
from .restored_tables import keeping_tables
from .schema import REVISIONS, upgrade

_FILLED_BY_MIGRATIONS = ("alembic_version", "paper")

_HOLDS_IT_ALL = text("""
    SELECT (:n IS NULL OR EXISTS (
        SELECT FROM record_history WHERE (n, m, found_at) = (:n, :m, :found_at)
    )) AND NOT EXISTS (
        SELECT FROM json_populate_recordset(NULL::upper_bounds, :bounds) theirs
        WHERE checked AND NOT EXISTS (
            SELECT FROM upper_bounds WHERE n = theirs.n AND upper <= theirs.upper AND checked
        )
    )
""")

# The records of an older backup are proved once they are migrated. Where it leaves out the points
# that the next larger record has too, the migration knows what that means.
_LOOSEN_OLD_RECORDS = text("""
    ALTER TABLE records DISABLE TRIGGER USER, ALTER x DROP NOT NULL, ALTER y DROP NOT NULL
""")


def write_backup(connection: Connection, file: IO[bytes]) -> int:
    """Returns the number of records. The connection must see one moment of the farm."""
    _write_tables(connection, file)
    return _count_records(connection)


def is_outdated_backup(connection: Connection, file: IO[bytes]) -> bool:
    """Whether this farm has all that the backup has: its latest record, and its proved bounds."""
    try:
        with backup_zip.opened(file) as folder, connection.begin_nested():
            history = backup_zip.rows(folder, "record_history", "id", "n", "m", "found_at")
            none = dict.fromkeys(("n", "m", "found_at"))
            latest = max(history, key=lambda row: int(row["id"]), default=none)
            bounds = [
                {key: row.get(key) for key in ("n", "upper", "checked")}
                for row in backup_zip.rows(folder, "upper_bounds")
            ]
            return bool(connection.scalar(_HOLDS_IT_ALL, {**latest, "bounds": json.dumps(bounds)}))
    except (ValueError, DataError):
        return False


def restore_backup(connection: Connection, file: IO[bytes]) -> int:
    """Fill an empty farm, which keeps its reference tables. Returns the number of records.

    The trigger proves each record again.
    """
    runs.hold_farm(connection)
    take_turn(connection, RECORDS)
    if _count_records(connection):
        raise InputError(
            "this farm has records, and a restore never overwrites any: "
            "point PACKFARM_HOME or PACKFARM_DATABASE_URL at an empty one"
        )
    try:
        with at_newest_schema(connection, file) as folder, keeping_tables(connection):
            _fill_tables(connection, models.metadata, folder)
        for packing in published.damaged(connection):
            raise _damaged(f"the published packing {packing.file!a:.100} does not have its m")
    except InputError as error:
        raise InputError(f"{error}; nothing was restored") from None
    audit.withdraw_failed(connection, audit.audit_bounds(connection))
    return _count_records(connection)


def _damaged(cause: str) -> InputError:
    return InputError(f"the backup is damaged ({cause})")


@contextmanager
def at_newest_schema(connection: Connection, file: IO[bytes]) -> Iterator[Folder]:
    """The backup as this program would have written it. Rows that are refused raise InputError.

    An older one is loaded at its own schema, migrated and written out again. That happens in a
    namespace beside the farm's tables, and is rolled back, so grants and users' views are kept.
    """
    try:
        with backup_zip.opened(file) as folder:
            backup_zip.check_whole(folder)
            if backup_zip.schema(folder) == REVISIONS[-1]:
                yield folder
                return
            with tempfile.TemporaryFile() as migrated:
                _migrate(connection, folder, migrated)
                yield Folder(migrated)
    except (psycopg2.DataError, psycopg2.IntegrityError, DataError, IntegrityError) as error:
        raise _damaged(ascii(str(getattr(error, "orig", error)).splitlines()[0][:200])) from None


def _migrate(connection: Connection, folder: Folder, file: IO[bytes]) -> None:
    with connection.begin_nested() as savepoint:
        connection.execute(text("CREATE SCHEMA packfarm_restore"))
        connection.execute(text("SET LOCAL search_path = packfarm_restore"))
        upgrade(connection, backup_zip.schema(folder))
        old_tables = MetaData()
        old_tables.reflect(connection)
        if "records" in old_tables.tables:
            connection.execute(_LOOSEN_OLD_RECORDS)
        _fill_tables(connection, old_tables, folder)
        upgrade(connection, REVISIONS[-1])
        _write_tables(connection, file)
        savepoint.rollback()


def _tables(metadata: MetaData) -> list[Table]:
    """In the order of filling. The history is first, or the records' trigger would write it."""
    tables = [table for table in metadata.sorted_tables if table.name not in _FILLED_BY_MIGRATIONS]
    return sorted(tables, key=lambda table: table.name != "record_history")


def _count_records(connection: Connection) -> int:
    return connection.execute(text("SELECT count(*) FROM records")).scalar_one()


def _copy(connection: Connection, statement: str, stream: IO[bytes]) -> None:
    cursor: Any = connection.connection.cursor()
    with cursor:
        cursor.copy_expert(statement, stream, size=2**20)


def _write_tables(connection: Connection, file: IO[bytes]) -> None:
    connection.execute(text("SET LOCAL datestyle = ISO; SET LOCAL extra_float_digits = 3"))
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        manifest = {"schema": REVISIONS[-1], "version": program_version()}
        archive.writestr(MANIFEST, json.dumps(manifest))
        for table in _tables(models.metadata):
            with archive.open(f"{table.name}.csv", "w", force_zip64=True) as member:
                _copy(connection, f'COPY "{table.name}" TO STDOUT (FORMAT csv, HEADER)', member)


def _fill_tables(connection: Connection, metadata: MetaData, folder: Folder) -> None:
    # This lets in the upper bounds of old backups, which came without a certificate.
    connection.execute(text("SET LOCAL packfarm.restoring = on"))
    for table in reversed(_tables(metadata)):
        if connection.scalar(select(table.select().exists())):  # guards refuse even an idle DELETE
            connection.execute(table.delete())
    for table in _tables(metadata):
        with backup_zip.table_file(folder, table.name) as (header, member):
            if not header or any(name not in table.c for name in header):
                raise no_backup(f"the first line of {table.name}.csv does not name its columns")
            columns = ", ".join(f'"{name}"' for name in header)
            _copy(connection, f'COPY "{table.name}" ({columns}) FROM STDIN (FORMAT csv)', member)
        for column in table.primary_key:
            if isinstance(column.type, Integer):  # without a sequence, setval does nothing
                sequence = func.pg_get_serial_sequence(table.name, column.name)
                connection.execute(select(func.setval(sequence, func.max(column))))
    connection.execute(text("SET CONSTRAINTS ALL IMMEDIATE"))
