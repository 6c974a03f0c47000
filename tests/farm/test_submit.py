import csv
import json
from fractions import Fraction
from itertools import combinations
from zipfile import ZipFile

import pytest
from farms import offer, rows, value
from packfarm.db.records import Origin
from packfarm.workflows import submitting
from packings import grid
from tables import load_table


@pytest.fixture
def submit(without_paper, cli, tmp_path):
    def submit(*options, author="Ada Szabó"):
        return cli("submit", "--author", author, "--out", tmp_path / "out", *options)

    return submit


def sizes(result):
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["sizes"]


def test_only_what_beats_every_table_is_written_refined_and_true(database, cli, submit, tmp_path):
    for n, scale in {4: "1", 8: "1", 9: "0.99", 16: "1", 20: ".9", 25: ".9", 36: "1"}.items():
        offer(database, grid(n, scale))
    # 4 is beaten outright, 16 ties within the digits, 25 loses to 26, and no table lists 8 or 36.
    load_table(cli, tmp_path, {4: "1.0000000", 9: "0.4900000", 16: "0.33333", 25: "0.2200000"})
    load_table(cli, tmp_path, {26: "0.2300000"}, "--name", "other")
    report = json.loads(submit("--json", author="=Ada\nSzabó, Bo").stdout)
    assert (report["sizes"], report["unlisted"], report["not_refined"]) == ([9], [8], [])

    out = tmp_path / "out"
    assert {path.name for path in out.iterdir()} == {"csq9.pck", "summary.csv", "submission.zip"}
    stated, author, *lines = (out / "csq9.pck").read_text(encoding="utf-8").splitlines()
    radius, centres = Fraction(stated), [[*map(Fraction, line.split())] for line in lines]
    assert author.endswith("=Ada Szabó, Bo") and len(centres) == 9
    assert 0 <= Fraction(1, 6) - radius < 1e-39
    assert all(abs(c) + radius <= Fraction(1, 2) for centre in centres for c in centre)
    pairs = combinations(centres, 2)
    assert all((x - u) ** 2 + (y - v) ** 2 >= 4 * radius**2 for (x, y), (u, v) in pairs)
    [row] = csv.DictReader((out / "summary.csv").read_text(encoding="utf-8").splitlines())
    assert (row["radius"], row["author"]) == (stated, "'=Ada Szabó, Bo")
    with ZipFile(out / "submission.zip") as archive:
        assert archive.namelist() == ["csq9.pck", "summary.csv"]
        assert archive.read("csq9.pck") == (out / "csq9.pck").read_bytes()
    assert sizes(submit("8", "--unlisted", "--no-refine", "--json")) == [8]


def test_the_next_submission_has_only_what_is_new(database, cli, submit, tmp_path):
    offer(database, grid(9, "0.99"))
    offer(database, grid(16), Origin("import", author="Cy, Ada Szabó", imported=True))
    load_table(cli, tmp_path, {9: "0.4900000", 16: "0.3300000"})
    assert sizes(submit("--no-refine", "--json")) == [9, 16]
    assert (tmp_path / "out" / "csq16.pck").read_text("utf-8").splitlines()[1] == "Cy, Ada Szabó"
    assert "--again" in submit().stdout
    offer(database, grid(9))
    assert sizes(submit("--no-refine", "--json")) == [9]
    assert sizes(submit("--no-refine", "--again", "--json")) == [9, 16]
    assert len(list((tmp_path / "out").glob("*.zip"))) == 3


def test_a_refinement_that_runs_out_of_time_leaves_the_record_as_it_is(
    database, cli, submit, tmp_path
):
    offer(database, grid(9, "0.99"))
    load_table(cli, tmp_path, {9: "0.4900000"})
    report = json.loads(submit("--refine-for", "0.000001s", "--json").stdout)
    assert report["sizes"] == report["not_refined"] == [9]


def test_a_submission_that_fails_remembers_nothing(database, cli, submit, tmp_path):
    offer(database, grid(9))
    assert "packfarm reference load FILE" in submit().stderr
    load_table(cli, tmp_path, {9: "0.4900000"})
    assert submit(author=" \n").returncode == 2
    assert not (tmp_path / "out").exists()
    (tmp_path / "out" / "csq9.pck").mkdir(parents=True)
    assert submit("--no-refine").returncode == 2
    assert value(database, "SELECT count(*) FROM submissions") == 0


def test_a_record_whose_points_do_not_beat_the_tables_is_left_out(database, cli, submit, tmp_path):
    offer(database, grid(9, "0.9"))
    offer(database, grid(16))
    rows(
        database,
        "ALTER TABLE standing_records DISABLE TRIGGER USER;"
        "UPDATE standing_records SET m = 0.5 WHERE n = 9",
    )
    load_table(cli, tmp_path, {9: "0.4900000", 16: "0.3300000"})
    result = submit("--no-refine", "--json")
    assert (result.returncode, json.loads(result.stdout)["sizes"]) == (1, [16])
    assert "n = 9 was left out" in result.stderr
    assert not (tmp_path / "out" / "csq9.pck").exists()


def test_a_trimmed_record_is_held_back_until_its_holes_are_tried(database, cli, submit, tmp_path):
    offer(database, grid(15, "0.9"))
    offer(database, grid(16))
    load_table(cli, tmp_path, {15: "0.3300000", 16: "0.3300000"})
    report = json.loads(submit("--no-refine", "--json").stdout)
    assert (report["sizes"], report["only_trimmed"]) == ([16], [15])
    rows(database, "UPDATE records SET refined = true")  # a refinement that gained nothing
    assert "packfarm run" in submit("15").stdout
    rows(
        database,
        "INSERT INTO sizes (n, m, jobs, repeats, cpu_seconds, seconds_at_record, fresh_neighbour) "
        "SELECT n, m, 1, 0, 2, 0, false FROM records WHERE n = 15",
    )
    assert sizes(submit("15", "--json")) == [15]


def test_a_trimmed_record_that_gains_by_refinement_is_written(database, cli, submit, tmp_path):
    offer(database, grid(3, "0.9"))
    offer(database, grid(4))
    load_table(cli, tmp_path, {3: "0.9900000"})
    assert sizes(submit("--json")) == [3]
    assert value(database, "SELECT m FROM records WHERE n = 3") > 1.03


def test_a_large_submission_is_announced_shared_out_and_split(
    database, cli, submit, tmp_path, monkeypatch
):
    monkeypatch.setattr(submitting, "LEAST_SHARED_SECONDS", 0)
    monkeypatch.setattr(submitting, "usable_cores", lambda: 2)
    squares = [k * k for k in range(3, 7)]
    for n in squares:
        offer(database, grid(n, "0.999"))
    load_table(cli, tmp_path, {n: f"{0.99 / (n**0.5 - 1):.9f}" for n in squares})
    assert submit("--split", "12").returncode == 2
    result = submit("--split", "1.6kB", "--json")
    assert "4 packings, after refining 4: about 1s on 2 cores" in result.stderr
    report = json.loads(result.stdout)
    assert (report["sizes"], report["not_refined"]) == (squares, [])
    zips = sorted((tmp_path / "out").glob("*.zip"))
    assert report["zips"] == list(map(str, zips)) and 1 < len(zips) < 4
    assert all(path.stat().st_size <= 1600 for path in zips)
    names = [name for path in zips for name in ZipFile(path).namelist()]
    assert names.count("summary.csv") == len(zips)
    assert [name for name in names if name != "summary.csv"] == [f"csq{n}.pck" for n in squares]


def test_no_time_goes_to_a_refinement_that_cannot_end_in_it(database, cli, submit, tmp_path):
    offer(database, grid(1600, "0.9999"))
    load_table(cli, tmp_path, {1600: "0.025000000"})
    result = submit("--refine-for", "2s", "--json")
    assert "refining" not in result.stderr and json.loads(result.stdout)["not_refined"] == [1600]
