"""The packings under records/ are what their list says, and README counts them rightly."""

import csv
import json
import re
import statistics
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from packfarm.packing import certify, read
from packfarm.packing.proof.exact import recheck
from packfarm.packing.tables.paper import TIE, paper_table
from scipy.spatial import KDTree

ROOT = Path(__file__).parents[2]
README = " ".join((ROOT / "README.md").read_text().split())
with (ROOT / "records" / "list.csv").open() as file:
    LISTED = {int(row["n"]): row for row in csv.DictReader(file)}
PACKED = [n for n, row in LISTED.items() if row["packing"] == "yes"]


@pytest.fixture(scope="module")
def packing_of():
    with zipfile.ZipFile(ROOT / "records" / "packings.zip") as archive:
        assert archive.namelist() == [f"csq{n}.json" for n in PACKED]
        yield lambda n: json.loads(archive.read(f"csq{n}.json"))


def stated(pattern):
    return [Decimal(text.replace(",", "")) for text in re.search(pattern, README).groups()]


def proved_twice(packing, n):
    certificate, m = certify(packing["points"], n), Decimal(packing["m"])
    assert certificate.m >= m
    assert recheck(n, m, certificate.points) is None
    return m


def test_every_published_packing_has_its_listed_m(packing_of):
    for n in PACKED:
        points = np.array(packing_of(n)["points"], float)
        assert points.shape == (n, 2)
        assert 0 <= points.min() <= points.max() <= 1
        least = KDTree(points).query(points, [2])[0].min()
        assert -1e-15 < least - float(LISTED[n]["m"]) < 1.01e-13


def test_a_sample_of_them_is_proved_twice(packing_of):
    for n in PACKED[::100]:
        assert proved_twice(packing_of(n), n) >= Decimal(LISTED[n]["m"])


def test_readme_names_the_packings_up_to_400_and_each_is_proved_twice():
    named = re.search(r"above that table at n = ([\d, and]+)\.", README)[1]
    with zipfile.ZipFile(ROOT / "records" / "up-to-400.zip") as archive:
        packings = [json.loads(archive.read(name)) for name in archive.namelist()]
    assert [str(packing["n"]) for packing in packings] == re.findall(r"\d+", named)
    for packing in packings:
        proved_twice(packing, packing["n"])


def test_readme_counts_the_list_and_its_gains():
    gains = {n: Decimal(row["gain"]) for n, row in LISTED.items()}
    assert all(gain * Decimal(LISTED[n]["m"]) > TIE for n, gain in gains.items())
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
