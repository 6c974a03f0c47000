"""The table of located optima agrees with the literature, and with the packings beside it."""

import csv
from decimal import Decimal, localcontext
from itertools import combinations
from pathlib import Path

import pytest
from packfarm.packing import certify, read
from packfarm.packing.comparison import compare
from packfarm.packing.tables.paper import TIE, paper_table
from packfarm.packing.tables.proven import proven_optima

FOLDER = Path(__file__).parents[2] / "records" / "optima"
with (FOLDER / "table.csv").open() as file:
    ROWS = {int(row["n"]): row for row in csv.DictReader(file)}

# Graham and Lubachevsky's 1/m, as a + b·√(2 + √3).
EXACT_FORMS = {34: (1, 2), 35: (3, 1)}


def test_no_size_is_left_out_and_each_k_is_the_published_count():
    several = {17: 2, 24: 3, 34: 4, 35: 3}
    assert ROWS.keys() >= {*range(2, 37), 38, 39}
    assert {n: int(row["k"]) for n, row in ROWS.items() if row["k"] != "1"} == several


def test_each_m_is_the_published_one():
    for n, row in ROWS.items():
        lead = Decimal(row["m"]) - paper_table()[n]
        assert lead > 4e-5 if n == 32 else abs(lead) < TIE  # the paper's 32 is not the best one
        if n in proven_optima():
            assert 0 <= Decimal(row["m"]) - proven_optima()[n].m < Decimal("4e-15")


@pytest.mark.parametrize("n", EXACT_FORMS)
def test_the_packings_shown_are_distinct_and_have_the_exact_form_to_40_decimals(n):
    packings = [certify(read(path, exact=True)) for path in FOLDER.glob(f"csq{n}-*.json")]
    assert len(packings) == int(ROWS[n]["k"])
    with localcontext(prec=60):
        a, b = EXACT_FORMS[n]
        exact = 1 / (a + b * (2 + Decimal(3).sqrt()).sqrt())
        for m in (exact, *(packing.m for packing in packings)):
            assert 0 <= m - Decimal(ROWS[n]["m"]) < Decimal("2e-40")
    for first, second in combinations(packings, 2):
        assert compare(first.array(), second.array()).verdict != "same"
