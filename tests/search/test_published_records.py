"""The packings under records/ are what their list says."""

import csv
import json
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from packfarm.packing import certify, read
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.packing.proof.exact import recheck

ROOT = Path(__file__).parents[2]
with (ROOT / "records" / "list.csv").open() as file:
    LISTED = {int(row["n"]): row for row in csv.DictReader(file)}
PACKED = [n for n, row in LISTED.items() if row["packing"] == "yes"]
ZIP = ROOT / "records" / "packings.zip"


def test_every_packing_is_proved_twice_at_its_listed_m():
    assert ZIP.stat().st_size < 6_000_000
    with zipfile.ZipFile(ZIP) as archive:
        assert archive.namelist() == [f"csq{n}.json" for n in PACKED]
        for n in PACKED:
            packing, listed = json.loads(archive.read(f"csq{n}.json")), Decimal(LISTED[n]["m"])
            points, m = packing["points"], Decimal(packing["m"])
            assert listed <= m <= certify(points, n).m < listed + Decimal("1e-13")
            assert recheck(n, m, points) is None


def test_every_row_beats_the_value_that_it_names():
    for row in LISTED.values():
        m, beaten = Decimal(row["m"]), Decimal(row["m_beaten"])
        assert m - beaten > TIE and row["source"]
        assert float(m / beaten - 1) == pytest.approx(float(row["gain"]), rel=0.01)


def test_the_zip_has_the_smallest_sizes():
    assert list(LISTED)[: len(PACKED)] == PACKED


def test_the_packing_of_171_with_all_its_digits_is_the_listed_one():
    m = certify(read(ROOT / "records" / "csq171.json", exact=True)).m
    assert abs(m - Decimal(LISTED[171]["m"])) < TIE
    assert Decimal(LISTED[171]["m_beaten"]) >= paper_table()[171] - TIE
