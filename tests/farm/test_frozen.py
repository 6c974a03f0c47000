"""What earlier releases stored still opens.

frozen/ has a folder for the schema of each release, written by its `packfarm backup` and
`packfarm export`. Add one with each release, and never write an old one again.
"""

import json
import shutil
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from farms import offer, rows, value
from packfarm.db import backup, backup_zip, schema
from packfarm.formats.reading import read_file
from packfarm.services.database import open_database, parse_url
from packings import grid
from sqlalchemy import NullPool, create_engine

FROZEN = Path(__file__).parent / "frozen"
FIRST = FROZEN / "0001" / "farm.zip"


@pytest.mark.parametrize("release", sorted(path.name for path in FROZEN.glob("[0-9]*")))
def test_a_backup_restores_the_records_that_were_exported_with_it(database, cli, release):
    restore = cli("restore", FROZEN / release / "farm.zip")
    assert restore.returncode == 0, restore.stderr
    assert cli("audit").returncode == 0
    exports = list((FROZEN / release).glob("csq*.json"))
    assert exports
    for path in exports:
        written = json.loads(path.read_text(encoding="utf-8"))
        points = tuple((Decimal(x), Decimal(y)) for x, y in written["points"])
        stored = (Decimal(written["m"]), points, written.get("author"))
        reading = read_file(path)
        assert (reading.certificate.m, reading.certificate.points, reading.author) == stored
        assert reading.claim == "holds"
        [record] = rows(database, f"SELECT * FROM records WHERE n = {written['n']}")
        assert (record.m, tuple(zip(record.x, record.y, strict=True)), record.author) == stored


def test_a_farm_of_the_first_release_keeps_what_it_knew_and_goes_on(database, cli):
    cli("restore", FIRST)
    assert rows(
        database, "SELECT n, method, rattlers, versus_reference FROM best_known ORDER BY n"
    ) == [
        (2, "refinement", 0, None),
        (3, "auto", 0, "tie"),
        (5, "import", 0, "tie"),
        (7, "auto", 1, None),
    ]
    assert value(database, "SELECT upper_bound FROM best_known WHERE n = 3") == Decimal(
        "1.03527718"
    )
    assert rows(database, "SELECT state, jobs FROM farm_progress") == [("finished", 5)]
    assert offer(database, grid(4))
    assert value(database, "SELECT count(*) FROM record_history") == 8


def test_a_farm_of_schema_0010_keeps_its_credit_and_its_located_optima(database, cli):
    cli("restore", FROZEN / "0010" / "farm.zip")
    descent = "SELECT r.n, p.author FROM records r JOIN published_packings p ON p.id = published_id"
    assert rows(database, descent) == [(7, "Ada Lovelace")]
    assert rows(database, "SELECT n, optima FROM best_known WHERE optima > 0") == [(5, 1)]


def first_tables():
    """The columns of each table in the first release's backup. Its history goes in first."""
    with zipfile.ZipFile(FIRST) as archive:
        names = [name for name in archive.namelist() if name.endswith(".csv")]
        return {name[:-4]: archive.read(name).decode().splitlines()[0] for name in names}


def first_contents(database):
    """All but the first release's proof of existence, which was too weak and is made again."""
    query, tables = "SELECT ({})::text FROM {} ORDER BY 1", first_tables()
    for withdrawn in ("exact_contacts,", "existence,"):
        tables["analyses"] = tables["analyses"].replace(withdrawn, "")
    return {name: rows(database, query.format(c, name)) for name, c in tables.items()}


def test_a_database_and_a_backup_of_the_first_schema_open_whole(
    database, cli, make_database, monkeypatch
):
    assert cli("restore", FIRST).returncode == 0

    url = make_database(migrated=False)
    old = create_engine(parse_url(url), poolclass=NullPool)
    with old.begin() as connection, zipfile.ZipFile(FIRST) as archive:
        schema.upgrade(connection, "0001")
        for name, columns in first_tables().items():
            statement = f"COPY {name} ({columns}) FROM STDIN (FORMAT csv, HEADER)"
            connection.connection.cursor().copy_expert(statement, archive.open(f"{name}.csv"))
    held = first_contents(old)
    assert len(held["records"]) == 4

    monkeypatch.setenv("PACKFARM_DATABASE_URL", url)
    with open_database() as migrated:
        assert value(migrated, "SELECT version_num FROM alembic_version") == schema.REVISIONS[-1]
        assert first_contents(migrated) == held
    assert first_contents(database) == held


@pytest.fixture
def later_release(database, monkeypatch, tmp_path):
    """A release with one more migration, which changes old rows and refuses a size."""

    def install(refused_size):
        folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
        (folder / "versions" / "9000_later.py").write_text(
            f"from alembic import op\nrevision, down_revision = '9000', '{schema.REVISIONS[-1]}'\n"
            "def upgrade():\n"
            "    op.execute(\"UPDATE runs SET host = 'migrated'\")\n"
            f"    op.execute('ALTER TABLE records ADD CHECK (n <> {refused_size})')\n"
        )
        monkeypatch.setattr(schema, "MIGRATIONS", folder)
        for module in (schema, backup, backup_zip):
            monkeypatch.setattr(module, "REVISIONS", [*module.REVISIONS, "9000"])

    return install


def test_an_older_backup_goes_through_the_migrations(database, later_release, cli):
    later_release(refused_size=99)
    rows(database, "CREATE VIEW mine AS SELECT n FROM records")
    assert cli("restore", FIRST).returncode == 0
    assert rows(database, "SELECT host FROM runs") == [("migrated",)]
    assert value(database, "SELECT count(*) FROM mine") == 4
    assert value(database, "SELECT to_regnamespace('packfarm_restore')") is None


def test_an_older_backup_that_fails_to_migrate_restores_nothing(database, later_release, cli):
    later_release(refused_size=7)
    restore = cli("restore", FIRST)
    assert (restore.returncode, "nothing was restored" in restore.stderr) == (2, True)
    assert not any(first_contents(database).values())


def test_a_table_of_a_backup_can_be_read_without_a_database():
    with FIRST.open("rb") as file, backup_zip.opened(file) as folder:
        found = {row["n"]: row["method"] for row in backup_zip.rows(folder, "records")}
    assert found == {"2": "refinement", "3": "auto", "5": "import", "7": "auto"}
