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
from packfarm.db.records import coordinates, load
from packfarm.formats.reading import read_file
from packfarm.packing import certify
from packfarm.packing.formula_bounds import hexagonal_packing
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
    assert rows(database, "SELECT n, method, versus_reference FROM best_known ORDER BY n") == [
        (2, "refinement", None),
        (3, "auto", "tie"),
        (5, "import", "tie"),
        (7, "auto", None),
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


@pytest.mark.parametrize("command", ["restore", "merge"])
def test_the_points_that_an_older_backup_leaves_out_come_back(database, cli, command):
    assert cli(command, FROZEN / "0010" / "lattices.zip").returncode == 0
    with database.connect() as connection:
        for n in range(30, 51):
            assert load(connection, n) == certify(hexagonal_packing(n))
    assert value(database, "SELECT count(*) FROM packings") < 8 and cli("audit").returncode == 0


def first_tables():
    """The columns of each table in the first release's backup. Its history goes in first."""
    with zipfile.ZipFile(FIRST) as archive:
        names = [name for name in archive.namelist() if name.endswith(".csv")]
        return {name[:-4]: archive.read(name).decode().splitlines()[0] for name in names}


def first_contents(database):
    """All but its analyses, whose proof of existence was too weak, and which are made again."""
    query, tables = "SELECT ({})::text FROM {} ORDER BY 1", first_tables()
    del tables["analyses"]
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


def test_copies_become_one_packing_and_users_views_and_grants_stay(make_database, monkeypatch):
    url = make_database(migrated=False)
    old = create_engine(parse_url(url), poolclass=NullPool)
    with old.begin() as connection:
        schema.upgrade(connection, "0010")
    for n, packing in ((6, grid(6, "0.5")), (7, grid(7)), (8, grid(8)), (9, grid(9))):
        x, y = coordinates(packing).values()
        rows(old, f"INSERT INTO records (n, m, x, y) VALUES ({n}, {packing.m}, '{x}', '{y}')")
    rows(
        old,
        """
        CREATE VIEW mine AS SELECT n, x[2] FROM records;
        CREATE MATERIALIZED VIEW kept AS SELECT n, y FROM records;
        GRANT SELECT ON records TO PUBLIC
        """,
    )
    points = "SELECT n, m, x, y FROM records WHERE n > 6 ORDER BY n"
    before = rows(old, points)

    monkeypatch.setenv("PACKFARM_DATABASE_URL", url)
    with open_database() as migrated:
        assert rows(migrated, points) == before
        assert value(migrated, "SELECT count(*) FROM packings") == 1
        assert rows(migrated, "SELECT m, method FROM records WHERE n = 6") == [(0.5, "trimmed")]
        assert rows(migrated, "SELECT DISTINCT x FROM mine") == [(0.5,)]
        assert value(migrated, "SELECT count(*) FROM kept") == 4
        assert value(migrated, "SELECT has_table_privilege('public', 'records', 'SELECT')")


@pytest.fixture
def later_release(database, monkeypatch, tmp_path):
    """A release with one more migration, which changes old rows and refuses a size."""

    def install(refused_size):
        folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
        (folder / "versions" / "9000_later.py").write_text(
            f"from alembic import op\nrevision, down_revision = '9000', '{schema.REVISIONS[-1]}'\n"
            "def upgrade():\n"
            "    op.execute(\"UPDATE runs SET host = 'migrated'\")\n"
            f"    op.execute('ALTER TABLE standing_records ADD CHECK (n <> {refused_size})')\n"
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
