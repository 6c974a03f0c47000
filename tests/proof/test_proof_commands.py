import json
import re
import signal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from farms import offer, rows
from optima import found, optimum, square_grid
from packfarm.formats.reading import read_file
from packfarm.formats.writing import save
from packfarm.packing import certify
from packfarm.packing.literature.proven import proven_optima
from packfarm.workflows import importing
from packings import grid
from processes import PACKFARM, wait_for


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


def test_each_proved_optimum_is_what_the_search_and_the_refinement_reach():
    for n, known in proven_optima().items():
        assert 0 <= optimum(n).m - known.m < Decimal("2e-16"), n


def test_analyze_and_show_give_the_local_optimum_and_its_radius(cli, database):
    offer(database, optimum(7), refined=True)
    facts = json.loads(cli("analyze", 7, "--json", "--degree", 0).stdout)
    assert (facts["local_optimum"], facts["local_optimum_reason"]) == ("proved", None)
    radius = Decimal(facts["local_optimum_radius"])
    assert rows(database, "SELECT local_optimum_radius FROM best_known") == [(radius,)]
    assert f"nothing within {radius:.1e} beats it" in cli("show", 7).stdout


@pytest.fixture
def loose(tmp_path):
    """A packing that takes minutes to refine."""
    rng = np.random.default_rng(0)
    points = (0.01 + 0.98 * square_grid(45)) + rng.uniform(-0.004, 0.004, (45 * 45, 2))
    save(tmp_path / "loose.json", certify(points))
    return tmp_path / "loose.json"


def test_at_the_time_limit_refine_keeps_a_packing_that_is_no_worse(cli, loose, tmp_path):
    done = cli("refine", loose, "--for", "1s", "--out", tmp_path / "out.json")
    assert (done.returncode, "stopped before" in done.stderr) == (1, True)
    assert read_file(tmp_path / "out.json").certificate.m >= read_file(loose).certificate.m


def test_refine_shows_progress_and_on_ctrl_c_keeps_what_it_has_gained(start, loose, tmp_path):
    refining = start(PACKFARM, "refine", loose, "--out", tmp_path / "out.json")
    given = read_file(loose).certificate.m

    def has_gained():
        shown = re.findall(r"refining, m = ([\d.]+),", refining.stderr)
        return shown and Decimal(shown[-1]) > given * Decimal("1.001")

    wait_for(has_gained)
    refining.process.send_signal(signal.SIGINT)
    assert refining.process.wait(60) == 130
    assert read_file(tmp_path / "out.json").certificate.m > given


def test_at_the_time_limit_analyze_gives_every_key_and_proves_nothing(cli, loose, rounded):
    facts = json.loads(cli("analyze", loose, "--for", "0.3s", "--json").stdout)
    assert (facts["refined"], facts["local_optimum"]) == (False, "not proved")
    assert facts.keys() == json.loads(cli("analyze", rounded, "--json").stdout).keys()


def test_large_imports_share_their_time_to_refine(cli, database, loose, rounded, monkeypatch):
    monkeypatch.setattr(importing, "SHARED_SECONDS", 0)
    done = cli("import", loose, rounded, "--json")
    assert [json.loads(line)["refined"] for line in done.stdout.splitlines()] == [False, True]
    assert rows(database, "SELECT n FROM records WHERE method = 'import'") == [(2025,), (7,)]


@pytest.mark.parametrize("command", ["refine", "analyze", "import"])
def test_the_user_can_say_what_the_columns_mean(cli, database, tmp_path, command):
    np.savetxt(tmp_path / "odd.txt", np.column_stack([found(7), found(7)[::-1]]))
    assert cli(command, tmp_path / "odd.txt", "--json").returncode == 2
    done = cli(command, tmp_path / "odd.txt", "--json", "--read-as", "x,y,skip,skip")
    assert abs(Decimal(json.loads(done.stdout)["m"]) - optimum(7).m) < 1e-45


def test_a_record_that_is_not_jammed_has_no_count_of_rattlers(database, cli):
    offer(database, grid(7, "0.9"))
    assert "not known, since it is not jammed" in cli("analyze", 7, "--degree", 0).stdout


def test_a_large_import_says_which_analyses_it_leaves(database, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(importing, "ANALYSED", 1)
    (tmp_path / "a.txt").write_text("0 0\n1 1\n")
    (tmp_path / "b.txt").write_text("0 0\n0 1\n1 0\n1 1\n")
    assert "`packfarm analyze 4-4 --degree 0`" in cli("import", tmp_path).stderr
    records = json.loads(cli("records", "2,4", "--json").stdout)
    assert [(row["refined"], row["contacts"]) for row in records] == [(True, 1), (True, None)]
