import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from farms import offer, rows
from optima import found, optimum
from packfarm.packing.formats.reading import read_file
from packfarm.packing.formats.writing import save


@pytest.fixture
def rounded(tmp_path):
    path = tmp_path / "in" / "seven.txt"
    path.parent.mkdir()
    np.savetxt(path, found(7), fmt="%.8f")
    return path


@pytest.mark.parametrize("suffix", ["json", "txt", "csv", "pck"])
def test_refine_writes_the_digits_asked_for(cli, rounded, tmp_path, suffix):
    out = tmp_path / f"seven.{suffix}"
    assert cli("refine", rounded, "--digits", 100, "--out", out).returncode == 0
    reading = read_file(out)
    assert reading.claim == "holds"
    m = Fraction(reading.certificate.m)
    assert 0 < (4 - m) ** 2 - 12 < Fraction(1, 10**100)


def test_refine_keeps_the_authors_credit(cli, tmp_path):
    save(tmp_path / "in.pck", optimum(7), "A. Author")
    done = cli("refine", tmp_path / "in.pck", "--out", tmp_path / "out.json", "--json")
    assert (
        json.loads(done.stdout)["author"] == read_file(tmp_path / "out.json").author == "A. Author"
    )


def test_refine_takes_a_folder_and_a_bad_file_does_not_stop_it(cli, rounded, tmp_path):
    (rounded.parent / "again.txt").write_text(rounded.read_text())
    (rounded.parent / "bad.txt").write_text("0 0\nnan 1\n")
    done = cli("refine", rounded.parent, "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "bad.txt" in done.stderr
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"csq7.json", "csq7-2.json"}


def test_a_failed_refinement_exits_1_and_keeps_the_packing(cli, tmp_path):
    path = tmp_path / "twins.json"
    path.write_text(json.dumps({"points": [["0", "0"], ["0", "1e-400"], ["1", "1"]]}))
    done = cli("refine", path, "--out", tmp_path / "out.json")
    assert (done.returncode, "no local optimum" in done.stderr) == (1, True)
    assert read_file(tmp_path / "out.json").certificate.m == read_file(path).certificate.m


@pytest.mark.parametrize("options", [("--digits", 1001), ("--digits", 0), ("--out", "x.pdf")])
def test_refine_refuses_bad_options_in_one_line(cli, rounded, options):
    done = cli("refine", rounded, *options)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("command", ["refine", "analyze"])
def test_a_false_claim_is_refused(cli, tmp_path, command):
    path = tmp_path / "false.json"
    path.write_text(json.dumps({"n": 2, "m": "1.500000", "points": [["0", "0"], ["1", "1"]]}))
    done = cli(command, path)
    assert (done.returncode, done.stdout) == (1, "")


def test_analyze_refines_a_file_first_and_needs_no_services(cli, rounded, monkeypatch, tmp_path):
    monkeypatch.setenv("PACKFARM_HOME", str(tmp_path / "unused"))
    facts = json.loads(cli("analyze", rounded, "--json").stdout)
    promised = ("n", "contacts", "wall_contacts", "rattlers", "existence", "polynomial")
    assert [facts[key] for key in promised] == [7, 8, 6, 1, "proved", [1, -8, 4]]
    assert abs(Decimal(facts["m"]) - optimum(7).m) < 1e-48
    assert not (tmp_path / "unused").exists()


def test_analyze_calls_a_polynomial_recognised_and_not_proved(cli, rounded):
    text = cli("analyze", rounded).stdout
    assert "4 - 2√3" in text
    assert "recognised from 500 digits and confirmed at 1,000, not proved" in text


def test_analyze_stores_what_it_finds_about_records(cli, database):
    for n in (7, 9):
        offer(database, optimum(n), refined=True)
    done = cli("analyze", "7-9", "--json", "--degree", 0)
    assert [json.loads(line)["n"] for line in done.stdout.splitlines()] == [7, 9]
    assert "no record yet for n = 8" in done.stderr
    query = "SELECT n, contacts, rattlers, symmetry, existence, family FROM best_known ORDER BY n"
    assert rows(database, query) == [
        (7, 8, 1, "D1", "proved", "none"),
        (9, 12, 0, "D4", "proved", "square"),
    ]


def test_analyze_says_when_there_is_no_record(cli, database):
    done = cli("analyze", 47)
    assert (done.returncode, "no record yet for n = 47" in done.stderr) == (2, True)
