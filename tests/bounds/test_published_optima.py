"""The table of located optima agrees with the literature, and with the packings beside it."""

import csv
import json
import lzma
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal, localcontext
from functools import reduce
from itertools import combinations
from pathlib import Path

import prove_optima
import pytest
import second_checker
from farms import offer
from flint import fmpq_poly
from forgeries import captures
from packfarm.bounds.branch_and_bound.exact_form import with_exact_form
from packfarm.bounds.branch_and_bound.listing import theorem_below, with_optimum
from packfarm.bounds.branch_and_bound.solved import SOLVED_SIZES
from packfarm.bounds.checker import document
from packfarm.bounds.checker.file import check_file
from packfarm.bounds.checker.replay import CAPTURE
from packfarm.bounds.checker.theorem import Piece
from packfarm.packing import certify, read
from packfarm.packing.comparison import compare
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.packing.literature.proven import proven_optima
from second.form import Invalid

FOLDER = Path(__file__).parents[2] / "records" / "optima"
with (FOLDER / "table.csv").open() as file:
    ROWS = {int(row["n"]): row for row in csv.DictReader(file)}

KEPT = {n: path for n in ROWS if (path := FOLDER / f"optima{n}.jsonl.xz").exists()}
LARGEST_QUICK = 25  # each checker takes a second at most

# Graham and Lubachevsky's m, as a / (b + √2 + √6).
EXACT_FORMS = {34: (1, 1), 35: (2, 6)}


def test_no_size_is_left_out_and_each_k_is_the_published_count():
    several = {17: 2, 24: 3, 34: 4, 35: 3}
    assert ROWS.keys() == SOLVED_SIZES >= {*range(2, 37), 38, 39}
    assert {n: int(row["k"]) for n, row in ROWS.items() if row["k"] != "1"} == several


def test_each_m_is_the_published_one():
    for n, row in ROWS.items():
        lead = Decimal(row["m"]) - paper_table()[n]
        assert lead > 4e-5 if n == 32 else abs(lead) < TIE  # the paper's 32 is not the best one
        if n in proven_optima():
            assert 0 <= Decimal(row["m"]) - proven_optima()[n].m < Decimal("4e-15")


def packings_of(n):
    return [certify(read(path, exact=True)) for path in sorted(FOLDER.glob(f"csq{n}-*.json"))]


@pytest.mark.parametrize("n", ROWS)
def test_each_size_has_k_distinct_packings_with_its_m(n):
    packings = packings_of(n)
    assert len(packings) == int(ROWS[n]["k"])
    for packing in packings:
        assert abs(packing.m - Decimal(ROWS[n]["m"])) < Decimal("1e-40")
    for first, second in combinations(packings, 2):
        assert compare(first.array(), second.array()).verdict != "same"


@pytest.mark.parametrize("n", EXACT_FORMS)
def test_the_packings_of_34_and_35_have_the_published_m_exactly(n):
    packings = packings_of(n)
    form = with_exact_form(reduce(with_optimum, packings, theorem_below(n, packings[0].m))).exact
    with localcontext(prec=200):
        a, b = EXACT_FORMS[n]
        m = a / (b + Decimal(2).sqrt() + Decimal(6).sqrt())
        assert Decimal(form["root"][0]) < m < Decimal(form["root"][1])
        assert 0 <= m - Decimal(ROWS[n]["m"]) < Decimal("1e-40")
    f, numerator, unit = (fmpq_poly(form[key]) for key in ("polynomial", "m", "denominator"))
    x = fmpq_poly([0, 1])
    assert (numerator - x * unit) % f == 0  # the root is m itself
    rest = a - b * x  # which is (√2 + √6) m
    assert (rest**4 - 16 * rest**2 * x**2 + 16 * x**4) % f == 0


def test_the_kept_certificates_fit_their_room_and_state_what_their_rows_do():
    assert sum(path.stat().st_size for path in KEPT.values()) <= prove_optima.ROOM
    for n, path in KEPT.items():
        with lzma.open(path, "rt") as lines:
            theorem, row = document.read(lines)[0], ROWS[n]
        assert (theorem.n, len(theorem.optima)) == (n, int(row["k"]))
        assert bool(theorem.exact) == (row["exact"] == "yes")
        assert abs(theorem.lower - Decimal(row["m"])) < Decimal("1e-40")
        assert [certify(entry["points"]) for entry in theorem.optima] == packings_of(n)
        assert row["commit"]


@pytest.mark.parametrize("n", sorted(n for n in KEPT if n <= LARGEST_QUICK))
def test_a_quick_certificate_passes_both_checkers_as_it_is_kept(n, cli):
    assert json.loads(cli("check", KEPT[n], "--json").stdout)["optima"] == int(ROWS[n]["k"])
    assert second_checker.check(KEPT[n]).endswith(f" {ROWS[n]['k']}.")


def test_both_checkers_miss_the_third_packing_of_24_when_it_is_left_out(tmp_path):
    with lzma.open(KEPT[24], "rt") as lines:
        theorem, pieces = document.read(lines)
        lemmas = [lemma for piece in pieces for lemma in piece.lemmas]
    rest = [x for x in lemmas if all(x[at] < CAPTURE + 16 for at in captures(x))]
    exact = theorem.exact | {"packings": theorem.exact["packings"][:2]}
    forged = replace(theorem, optima=theorem.optima[:2], exact=exact)
    path = tmp_path / "forged.jsonl"
    path.write_text("".join(document.lines_of(forged, [Piece(0, theorem.cases, rest)])))
    assert "no lemma covers" in check_file(path, 1).fault
    with pytest.raises(Invalid, match="contains no placement"):
        second_checker.check(path)


def test_show_points_to_the_published_result(database, cli):
    assert "records/optima/" in cli("show", 39).stderr
    for n in (39, 37):
        offer(database, certify(hexagonal_packing(n)))
    assert "records/optima/" in cli("show", 39).stdout
    assert "records/optima/" not in cli("show", 37).stdout


def test_the_tool_proves_checks_both_ways_and_repeats_no_step(home, tmp_path):
    command = [sys.executable, prove_optima.__file__, "7", "--workers", "1"]
    command += ["--keep", home, "--out", tmp_path]
    said = [subprocess.check_output(command, text=True) for _ in range(2)]
    assert [text.count("Valid") for text in said] == [2, 0]
    [row] = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert row.keys() == ROWS[7].keys() and row["commit"]
    assert (row["k"], row["exact"], row["degree"], row["m"]) == ("1", "yes", "2", ROWS[7]["m"])
    files = {path.name for path in tmp_path.iterdir()}
    assert files == {"table.csv", "csq7-1.json", "optima7.jsonl.xz"}

    table = (tmp_path / "table.csv").read_text()
    (home / "7" / "optima7.jsonl.xz").write_bytes(lzma.compress(b"{}"))
    assert subprocess.run(command, capture_output=True).returncode == 1
    assert (tmp_path / "table.csv").read_text() == table
