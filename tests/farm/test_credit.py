"""Nobody's packing is claimed, sent or shown as someone else's."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from farms import offer, rows, value
from packfarm.dashboard.app import create_app
from packfarm.dashboard.snapshots import Snapshots
from packfarm.db.records import Origin
from packfarm.formats.writing import save
from packfarm.packing.proof.certificate import certify
from packings import grid
from tables import load_table

VALUES = "SELECT * FROM values_to_beat ORDER BY n"
# The best packing of 18, whose m is 0.300462606289.
EIGHTEEN = certify(
    (column / 6, row / 4) for row in range(5) for column in range(7) if (row + column) % 2 == 0
)


def rounded(certificate, places):
    return certify(certificate.array().round(places))


@pytest.fixture
def take(database, cli, tmp_path):
    """Import a packing, from a file that names `author`."""

    def take(packing, name, *options, author=None):
        save(tmp_path / name, packing, author)
        result = cli("import", tmp_path / name, *options)
        assert result.returncode == 0, result.stderr
        return result

    return take


@pytest.fixture
def submit(database, cli, tmp_path):
    def submit(author="Ada"):
        result = cli("submit", "--author", author, "--out", tmp_path / "out", "--json")
        assert result.returncode == 0, result.stderr
        return {key: sizes for key, sizes in json.loads(result.stdout).items() if sizes}

    return submit


def test_an_import_is_submitted_only_by_its_author(without_paper, take, submit, cli, tmp_path):
    load_table(cli, tmp_path, {9: "0.490000", 16: "0.330000", 25: "0.240000", 36: "0.190000"})
    take(grid(9), "named.txt", author="Bo")
    take(grid(16), "nameless.txt")
    take(grid(25), "default.pck", "--author", "Cy")
    assert submit() == {"not_yours": [9, 16, 25]}
    assert not (tmp_path / "out").exists()
    take(grid(36), "own.txt", "--author", "Ada")
    assert submit()["sizes"] == [36]
    assert submit("Cy")["sizes"] == [25]
    assert (tmp_path / "out" / "csq25.pck").read_text().splitlines()[1] == "Cy"


def test_what_is_trimmed_or_written_by_hand_is_no_find(
    database, without_paper, take, submit, cli, tmp_path
):
    load_table(cli, tmp_path, {2: "1.300000", 3: "0.990000"})
    offer(database, grid(3, "0.5"))
    take(grid(4), "four.txt", author="Bo")
    rows(database, "INSERT INTO records (n, m, x, y) VALUES (2, 1.4, '{0,1}', '{0,1}')")
    assert submit() == {"not_yours": [2, 3]}


@pytest.mark.parametrize("options", [[], ["--no-refine"]])
@pytest.mark.parametrize("author", [None, "Bo"])
def test_more_digits_on_someones_packing_are_no_find(
    database, without_paper, take, submit, cli, tmp_path, options, author
):
    load_table(cli, tmp_path, {18: "0.290000"})
    take(rounded(EIGHTEEN, 4), "short.txt", *options, author=author)
    source = value(database, "SELECT id FROM published_packings")
    offer(database, EIGHTEEN, Origin("auto", "elite", published_id=source))
    assert set(submit()) <= {"no_better", "not_yours"}
    take(EIGHTEEN, "long.txt", "--author", "Ada")
    assert set(submit()) <= {"no_better", "not_yours"}


def test_a_tie_with_a_proved_optimum_is_no_record(database, submit, cli, tmp_path):
    offer(database, EIGHTEEN)
    load_table(cli, tmp_path, {18: "0.300426606289"})
    assert submit() == {}
    query = "SELECT source_to_beat, versus_to_beat, versus_reference FROM best_known"
    assert rows(database, query) == [("the proved optimum", "tie", "above")]


def test_the_value_to_beat_rises_with_a_published_packing(
    database, without_paper, take, cli, tmp_path
):
    load_table(cli, tmp_path, {9: "0.500000", 15: "0.290000", 18: "0.290000", 25: "0.240000"})
    offer(database, grid(16))
    take(grid(9), "nine.txt")
    take(rounded(EIGHTEEN, 4), "eighteen.txt")
    take(grid(16), "sixteen.txt")
    query = "SELECT n, source_to_beat, source_n, versus_to_beat FROM best_known ORDER BY n"
    assert rows(database, query) == [
        (9, "default", 9, "tie"),
        (16, "a published packing", 16, "tie"),
        (18, "a published packing", 18, "tie"),
    ]
    raised = rows(database, VALUES)
    rows(database, "SELECT combine_references()")
    assert rows(database, VALUES) == raised


def test_a_corrected_name_replaces_the_wrong_one_everywhere(database, take, cli):
    offer(database, grid(8, "0.5"))
    take(grid(9), "nine.txt", "--author", "Bo")
    source = value(database, "SELECT id FROM published_packings")
    offer(database, grid(16), Origin("auto", published_id=source))
    assert "now credited to Cy, and not Bo" in take(grid(9), "nine.txt", "--author", "Cy").stderr
    authors = rows(database, "SELECT n, author FROM best_known ORDER BY n")
    assert authors == [(8, "Cy"), (9, "Cy"), (16, None)]
    assert all(
        "Cy" in shown and "Bo" not in shown for shown in (cli("show", n).stdout for n in (8, 9))
    )
    assert cli("sql", "--write", "UPDATE record_history SET author = 'Eve'").returncode == 1


def test_a_name_that_does_not_apply_is_pointed_out(take):
    result = take(grid(9), "nine.txt", "--author", "Cy", author="Bo")
    assert "it names its author, Bo" in result.stderr


def test_an_export_puts_no_name_on_a_nameless_import(database, take, cli, tmp_path):
    offer(database, grid(8, "0.5"))
    take(grid(9), "nine.txt")
    cli("export", "--author", "Ada", "--out", tmp_path / "out")
    assert ["Ada" in path.read_text() for path in (tmp_path / "out").iterdir()] == [False, False]


def test_what_comes_after_a_run_is_not_its_gain(database, without_paper, take, cli, tmp_path):
    load_table(cli, tmp_path, {9: "0.490000", 16: "0.330000", 25: "0.240000"})
    rows(
        database,
        "INSERT INTO runs (sizes, method, seed, host, pid, version) VALUES (9, '', 1, '', 1, '')",
    )
    found = Origin("auto", run_id=1)
    offer(database, grid(9), found)
    take(grid(16), "sixteen.txt", author="Bo")
    offer(database, grid(25), replace(found, run_id=None))  # as `merge` does
    report = json.loads(cli("report", "--json").stdout)
    assert report["improved"] == [9]
    assert "2 records above every table, 1 of them new" in " ".join(report["summary"])
    assert json.loads(cli("report", "--since", "1h", "--json").stdout)["improved"] == [9, 25]

    snapshots = Snapshots(database.url.render_as_string(False))
    client = create_app(snapshots).test_client()
    overview, page = client.get("/").text, client.get("/n/16").text
    snapshots.engine.dispose()
    assert "1 improved in run 1" in overview and ">Bo<" not in overview
    assert "ours" not in page.lower().replace("colours", "") and 'id="published"' not in page


def test_a_restore_keeps_the_tables_that_were_loaded_before_it(
    database, cli, make_database, monkeypatch, tmp_path
):
    offer(database, grid(250))
    for name in ("same", "clash"):
        load_table(cli, tmp_path, {250: "0.0660000"}, "--name", name)
    cli("backup", tmp_path / "farm.zip")
    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    for name, m in {"same": "0.0660000", "clash": "0.0670000", "new": "0.0665000"}.items():
        load_table(cli, tmp_path, {250: m}, "--name", name)
    assert cli("restore", tmp_path / "farm.zip").returncode == 0
    tables = json.loads(cli("reference", "list", "--json").stdout)
    assert {table["name"] for table in tables} == {"same", "clash", "clash-2", "new"}
    [record] = json.loads(cli("records", "--json").stdout)
    assert (record["source_to_beat"], record["versus_to_beat"]) == ("clash-2", "below")


def test_the_imports_of_earlier_releases_are_known_as_that(database, cli):
    cli("restore", Path(__file__).parent / "frozen" / "0010" / "farm.zip")
    assert rows(database, "SELECT n FROM records WHERE imported") == [(7,)]
    query = "SELECT DISTINCT n, published_id IS NOT NULL FROM record_history WHERE imported"
    assert rows(database, query) == [(7, True)]


def test_the_audit_finds_a_published_packing_that_lacks_its_m(database, take, cli):
    take(grid(9), "nine.txt")
    assert cli("audit").returncode == 0
    rows(database, "UPDATE published_packings SET m = 0.51")
    audit = cli("audit")
    assert audit.returncode == 1 and "'nine.txt' does not have its m" in audit.stdout
