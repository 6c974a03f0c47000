import json
import shutil
from pathlib import Path
from zipfile import ZipFile

import pytest
from farms import offer, rows
from packfarm.db.backup import write_backup
from packfarm.db.records import Offer, Origin, offer_parts
from packfarm.services.database import open_database
from packings import grid

RECORDS = "SELECT n, m, found_at, method, strategy, worker, author, seed FROM records ORDER BY n"
HISTORY = "SELECT * FROM record_history ORDER BY id"


@pytest.fixture
def theirs(make_database, monkeypatch, database, tmp_path):
    """Another farm's backup, and its records. Its 8 is its 9 with a circle removed."""
    with monkeypatch.context() as patch:
        patch.setenv("PACKFARM_DATABASE_URL", make_database())
        with open_database() as other:
            origin = Origin("auto", "lattice", "far", 'Bo "B", Cy', run_id=7, job_id=8, seed=9)
            for packing in (grid(4, "0.9"), grid(8, "0.8"), grid(9), grid(16)):
                offer(other, packing, origin)
            with other.begin() as connection, (tmp_path / "theirs.zip").open("wb") as file:
                write_backup(connection, file)
            return tmp_path / "theirs.zip", rows(other, RECORDS)


def improved(cli, path):
    merge = cli("merge", path, "--json")
    assert merge.returncode == 0, merge.stderr
    return json.loads(merge.stdout)["improved"]


def test_better_records_are_taken_with_their_origin_and_twice_is_once(database, cli, theirs):
    path, their_records = theirs
    for packing in (grid(4), grid(7, "0.9"), grid(9, "0.9")):
        offer(database, packing)
    our_four = rows(database, RECORDS)[0]
    assert improved(cli, path) == [7, 8, 9, 16]
    records, history = rows(database, RECORDS), rows(database, HISTORY)
    assert records[0] == our_four and records[2:] == their_records[1:]
    assert rows(database, "SELECT DISTINCT run_id, job_id FROM records") == [(None, None)]
    assert improved(cli, path) == []
    assert (rows(database, RECORDS), rows(database, HISTORY)) == (records, history)
    assert cli("audit").returncode == 0


def test_a_damaged_backup_changes_nothing(database, cli, theirs, tmp_path):
    forged = tmp_path / "forged.zip"
    for old, new, message in [
        (b"\n4,0.9", b"\n4,1.0", "n = 4 is damaged (its points are closer than its m)"),
        (b"\n4,0.9", b"\n4,x", "n = 4 is damaged (its row is malformed)"),
        (b"\n4,0.9", b"\n5,0.9", "n = 5 is damaged"),
        (b"\n1,4,0.9", b"\n99,4,0.9", "n = 4 is damaged (its packing is missing)"),
        (b'"schema": "0', b'"schema": "9', "upgrade"),
        (b'"schema": "0', b'"schema" "0', "packfarm.json is not JSON"),
        (b"n,m,x,y", b"n;m;x;y", "the header of packings.csv lacks"),
        (b"Bo ", b"B\xf6 ", "records.csv is not CSV in UTF-8"),
    ]:
        with ZipFile(theirs[0]) as source, ZipFile(forged, "w") as target:
            for name in source.namelist():
                target.writestr(name, source.read(name).replace(old, new))
        merge = cli("merge", forged)
        assert merge.returncode == 2 and message in merge.stderr
    forged.write_bytes(theirs[0].read_bytes()[:-30])
    assert "no whole backup" in cli("merge", forged).stderr
    assert rows(database, RECORDS) == []


def test_a_backup_that_was_unpacked_and_zipped_again_restores_and_merges(
    database, cli, theirs, tmp_path
):
    path, their_records = theirs
    with ZipFile(path) as source:
        source.extractall(tmp_path / "farm")
    again = shutil.make_archive(tmp_path / "again", "zip", tmp_path, "farm")
    (tmp_path / "farm" / "jobs.csv").unlink()
    lacking = shutil.make_archive(tmp_path / "lacking", "zip", tmp_path, "farm")
    assert "it lacks jobs.csv" in cli("restore", lacking).stderr
    assert cli("restore", again).returncode == 0
    assert rows(database, RECORDS) == their_records
    assert improved(cli, again) == []


def test_sizes_cut_from_one_packing_are_merged_and_lift_ours_between_them(
    database, cli, make_database, monkeypatch, tmp_path
):
    with monkeypatch.context() as patch:
        patch.setenv("PACKFARM_DATABASE_URL", make_database())
        with open_database() as other, other.begin() as connection:
            offer_parts(connection, grid(16), [Offer(n, Origin("hexagonal")) for n in (16, 14, 12)])
        cli("backup", tmp_path / "theirs.zip")
    offer(database, grid(13, "0.9"))
    assert improved(cli, tmp_path / "theirs.zip") == [12, 13, 14, 16]
    assert [(row.m, row.method) for row in rows(database, RECORDS)] == [
        (grid(16).m, method) for method in ("hexagonal", "trimmed", "hexagonal", "hexagonal")
    ]
    assert cli("audit").returncode == 0


def test_a_backup_of_the_first_release_merges(database, cli):
    assert improved(cli, Path(__file__).parent / "frozen" / "0001" / "farm.zip") == [2, 3, 5, 7]
