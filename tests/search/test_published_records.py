"""The packings under records/ are what their list says, and README counts them rightly."""

import csv
import json
import re
import statistics
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
from packfarm.packing import certify, read
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.packing.proof.exact import recheck

ROOT = Path(__file__).parents[2]
README = " ".join((ROOT / "README.md").read_text().split())
with (ROOT / "records" / "list.csv").open() as file:
    LISTED = {int(row["n"]): row for row in csv.DictReader(file)}
PACKED = [n for n, row in LISTED.items() if row["packing"] == "yes"]
ZIP = ROOT / "records" / "packings.zip"


def stated(pattern):
    return [Decimal(text.replace(",", "")) for text in re.search(pattern, README).groups()]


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


def test_readme_names_every_size_up_to_400():
    named = re.search(r"above that table at n = ([\d, and]+)\.", README)[1]
    assert re.findall(r"\d+", named) == [str(n) for n in PACKED if n <= 400]


def test_readme_counts_the_list_and_its_gains():
    gains = {n: Decimal(row["gain"]) for n, row in LISTED.items()}
    assert stated(r"lists ([\d,]+) sizes") == [len(LISTED)]
    assert stated(r"packings of the ([\d,]+) smallest, up to n = ([\d,]*\d)") == [
        len(PACKED),
        max(PACKED),
    ]
    assert list(LISTED)[: len(PACKED)] == PACKED
    percents = [round(100 * of(gains.values()), 3) for of in (statistics.median, max)]
    assert stated(r"median gain in m is ([\d.]+)%, and the largest ([\d.]+)%") == percents


def test_readme_states_the_gain_at_171():
    m = certify(read(ROOT / "records" / "csq171.json", exact=True)).m
    ours, theirs, percent = stated(r"m = ([\d.]+), against Packomania's ([\d.]+): ([\d.]+)% more")
    assert 0 <= m - ours < Decimal("1e-10")
    assert theirs >= paper_table()[171] - TIE
    assert round(100 * (m / theirs - 1), 3) == percent
    assert float(m / theirs - 1) == pytest.approx(float(LISTED[171]["gain"]), rel=0.01)
