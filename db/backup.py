"""Backups: a zip of one CSV file a table, which any version of PostgreSQL can take back.

Most records of a large table are the first points of the next larger one. In records.csv, which
runs from the largest n down, their x and y are empty.
"""

import csv
import io
import json
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg2
from sqlalchemy import Connection, Integer, MetaData, Table, func, select, text
from sqlalchemy.exc import DataError, IntegrityError

from ..packing.errors import InputError
from . import audit, models, runs
from .locks import RECORDS, take_turn
from .records import compressed, program_version
from .schema import REVISIONS, upgrade

MANIFEST = "packfarm.json"

_FILLED_BY_MIGRATIONS = ("alembic_version", "paper")
_LONGEST_CELL = 2**27  # characters: 10,000 coordinates of 4,000 decimals fit
_LONGEST_HEADER = 2**12  # bytes
_BROKEN_ZIP = (BadZipFile, zlib.error, EOFError, RuntimeError)

_MAKE_ARRIVED = """
    CREATE TEMPORARY TABLE arrived (LIKE records INCLUDING DEFAULTS INCLUDING STORAGE, UNIQUE (n));
    ALTER TABLE arrived ALTER x DROP NOT NULL, ALTER y DROP NOT NULL
"""


def write_backup(connection: Connection, file: IO[bytes]) -> int:
    """One snapshot, also of a running farm. Returns the number of records."""
    connection.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"))
    _write_tables(connection, file)
    return _count_records(connection)


def restore_backup(connection: Connection, file: IO[bytes]) -> int:
    """Fill an empty farm. The trigger proves each record again. Returns their number."""
    # This lets in the upper bounds of old backups, which came without a certificate.
    connection.execute(text("SET LOCAL packfarm.restoring = on"))
    runs.hold_farm(connection)
    take_turn(connection, RECORDS)
    if _count_records(connection):
        raise InputError(
            "this farm has records, and a restore never overwrites any: "
            "point PACKFARM_HOME or PACKFARM_DATABASE_URL at an empty one"
        )
    try:
        with _opened(file) as folder, _at_newest_schema(connection, folder) as newest:
            _fill_tables(connection, models.metadata, newest)
    except (psycopg2.DataError, psycopg2.IntegrityError, DataError, IntegrityError) as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0][:200]
        raise InputError(f"the backup is damaged ({cause!a}); nothing was restored") from None
    audit.withdraw_failed(connection, audit.audit_bounds(connection))
    return _count_records(connection)


def read_table(file: IO[bytes], name: str) -> Iterator[dict[str, str]]:
    """The rows of one table of a backup of any schema, as unchecked text. NULL reads as ""."""
    csv.field_size_limit(_LONGEST_CELL)
    with _opened(file) as folder, _table_file(folder, name) as (columns, member):
        rows = csv.DictReader(io.TextIOWrapper(member, "utf-8", newline=""), columns, restval="")
        if name == "records" and not {"n", "x", "y"} <= {*columns}:
            raise _no_backup("the header of records.csv lacks n, x or y")
        yield from _with_all_points(rows) if name == "records" else rows


def _with_all_points(rows: Iterable[dict[str, str]]) -> Iterator[dict[str, str]]:
    """The rows of records.csv, with the empty x and y cut from the last row that had them."""
    source = {"x": "", "y": ""}
    for row in rows:
        if row["x"] or row["y"]:
            source = {axis: row[axis] for axis in "xy"}
        elif re.fullmatch(r"[0-9]{1,5}", row["n"]):
            n = int(row["n"])
            for axis, array in source.items():
                row[axis] = ",".join(array.removesuffix("}").split(",", n)[:n]) + "}"
        yield row


def _no_backup(cause: str) -> InputError:
    return InputError(f"that is no whole backup made by `packfarm backup`: {cause}")


@contextmanager
def _opened(file: IO[bytes]) -> Iterator[zipfile.Path]:
    """The zip's folder of tables, if the zip is whole and this program knows its schema.

    That folder is the zip itself, unless someone has unpacked the backup and zipped it again.
    """
    try:
        with ZipFile(file) as archive:
            if archive.testzip():
                raise BadZipFile
            manifests = [name for name in archive.namelist() if name.split("/")[-1] == MANIFEST]
            if len(manifests) != 1:
                raise _no_backup(f"it holds {len(manifests) or 'no'} files named {MANIFEST}")
            folder = zipfile.Path(archive, manifests[0].removesuffix(MANIFEST))
            if (schema := _schema(folder)) not in REVISIONS:
                raise InputError(
                    f"the backup has schema {schema!a}, newer than this packfarm: upgrade it"
                )
            yield folder
    except _BROKEN_ZIP:
        raise _no_backup("it is no zip, or is damaged or cut short") from None


def _schema(folder: zipfile.Path) -> str:
    try:
        return json.loads((folder / MANIFEST).read_bytes())["schema"]
    except (KeyError, TypeError, ValueError):
        raise _no_backup(f"its {MANIFEST} is not JSON that names a schema") from None


@contextmanager
def _table_file(folder: zipfile.Path, table: str) -> Iterator[tuple[list[str], IO[bytes]]]:
    """The columns that a table's file names, and the rest of that file."""
    path = folder / f"{table}.csv"
    if not path.exists():
        raise _no_backup(f"it lacks {path.name}")
    try:
        with path.open("rb") as member:
            header = member.readline(_LONGEST_HEADER).decode("utf-8-sig")
            yield next(csv.reader([header])), member
    except (csv.Error, UnicodeError):
        raise _no_backup(f"{path.name} is not CSV in UTF-8") from None


@contextmanager
def _at_newest_schema(connection: Connection, folder: zipfile.Path) -> Iterator[zipfile.Path]:
    """The backup as this program would have written it.

    An older one is restored at its own schema, migrated and written out again. That happens in a
    namespace beside the farm's tables, and is rolled back, so grants and users' views are kept.
    """
    if _schema(folder) == REVISIONS[-1]:
        yield folder
        return
    with tempfile.TemporaryFile() as file:
        with connection.begin_nested() as savepoint:
            connection.execute(text("CREATE SCHEMA packfarm_restore"))
            connection.execute(text("SET LOCAL search_path = packfarm_restore"))
            upgrade(connection, _schema(folder))
            old_tables = MetaData()
            old_tables.reflect(connection)
            _fill_tables(connection, old_tables, folder)
            upgrade(connection, REVISIONS[-1])
            _write_tables(connection, file)
            savepoint.rollback()
        with ZipFile(file) as newest:
            yield zipfile.Path(newest)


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
            rows = _records_in_short(table) if table.name == "records" else f'"{table.name}"'
            with archive.open(f"{table.name}.csv", "w", force_zip64=True) as member:
                _copy(connection, f"COPY {rows} TO STDOUT (FORMAT csv, HEADER)", member)


def _records_in_short(table: Table) -> str:
    """A query for the records, without the points that the next larger record has too."""
    columns = ", ".join(
        f"CASE WHEN NOT repeated THEN {name} END AS {name}" if name in ("x", "y") else f'"{name}"'
        for name in (column.name for column in table.columns)
    )
    return f"""(
        SELECT {columns} FROM (
            SELECT *, is_prefix(n, x, y, lag(x) OVER falling, lag(y) OVER falling) IS TRUE
                AS repeated
            FROM records WINDOW falling AS (ORDER BY n DESC)
        ) marked ORDER BY n DESC
    )"""


def _fill_tables(connection: Connection, metadata: MetaData, folder: zipfile.Path) -> None:
    for table in reversed(_tables(metadata)):
        if connection.scalar(select(table.select().exists())):  # guards refuse even an idle DELETE
            connection.execute(table.delete())
    for table in _tables(metadata):
        with _table_file(folder, table.name) as (header, member):
            if not header or any(name not in table.c for name in header):
                raise _no_backup(f"the first line of {table.name}.csv does not name its columns")
            columns = [f'"{name}"' for name in header]
            if table.name == "records":
                _fill_records(connection, columns, member)
            else:
                _copy_into(connection, table.name, columns, member)
        for column in table.primary_key:
            if isinstance(column.type, Integer):  # without a sequence, setval does nothing
                sequence = func.pg_get_serial_sequence(table.name, column.name)
                connection.execute(select(func.setval(sequence, func.max(column))))
    connection.execute(text("SET CONSTRAINTS ALL IMMEDIATE"))


def _copy_into(connection: Connection, table: str, columns: list[str], rows: IO[bytes]) -> None:
    _copy(connection, f'COPY "{table}" ({", ".join(columns)}) FROM STDIN (FORMAT csv)', rows)


def _fill_records(connection: Connection, columns: list[str], rows: IO[bytes]) -> None:
    """Cut the points that the backup left out from the larger records, and insert all at once."""
    connection.execute(text(_MAKE_ARRIVED))
    _copy_into(connection, "arrived", columns, rows)
    values = ", ".join(
        f"coalesce(own.{name}, source.{name}[1 : own.n]) AS {name}"
        if name in ('"x"', '"y"')
        else f"own.{name}"
        for name in columns
    )
    whole = f"""
        SELECT {values}
        FROM (
            SELECT *, min(n) FILTER (WHERE x IS NOT NULL) OVER (ORDER BY n DESC) AS source_n
            FROM arrived
        ) own LEFT JOIN arrived source ON source.n = own.source_n
    """
    with compressed(connection, f"{whole} WHERE own.method = 'hexagonal'", {}) as lattices:
        others = f"{whole} WHERE own.method IS DISTINCT FROM 'hexagonal'"
        both = f"SELECT * FROM {lattices} UNION ALL {others}"
        connection.execute(text(f"INSERT INTO records ({', '.join(columns)}) {both}"))
    connection.execute(text("DROP TABLE arrived"))
