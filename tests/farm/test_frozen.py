"""What earlier releases stored still opens.

frozen/ has a folder for each schema, written by `packfarm backup` and `packfarm export` of that
release. Add one with each migration, and never write an old one again.
"""

import json
from decimal import Decimal
from pathlib import Path

import pytest
from farms import offer, rows, value
from packfarm.db.schema import REVISIONS
from packfarm.packing.formats.reading import read_file
from packings import grid

FROZEN = Path(__file__).parent / "frozen"


@pytest.mark.parametrize("schema", REVISIONS)
def test_a_backup_restores_the_records_that_were_exported_with_it(database, cli, schema):
    restore = cli("restore", FROZEN / schema / "farm.zip")
    assert restore.returncode == 0, restore.stderr
    assert cli("audit").returncode == 0
    exports = list((FROZEN / schema).glob("csq*.json"))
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
    cli("restore", FROZEN / "0001" / "farm.zip")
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
