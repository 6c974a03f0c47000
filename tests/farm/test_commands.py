"""The commands that look at a farm, fill it, check it and back it up."""

import csv
import json
import re
import zipfile
from pathlib import Path

import pytest
from by_hand import hand_in, result, take
from farms import offer, rows, value
from packfarm.db import analyses
from packfarm.db.models import metadata
from packfarm.db.records import Origin
from packfarm.formats.reading import read_file
from packfarm.packing.analysis.analyse import analyse
from packfarm.scheduler.analyst import Analyst
from packfarm.services.database import open_database
from packings import grid
from processes import wait_for

HOSTILE = "=Ada\x1b[2J [bold]"


@pytest.fixture
def filled(database):
    offer(database, grid(4), Origin("import", author=HOSTILE), refined=True)
    offer(database, grid(9, "0.9"))
    offer(database, grid(16))
    return database


def test_an_empty_farm_says_how_to_begin(database, cli, tmp_path):
    for command in (["status"], ["records"], ["show", 5], ["export", "--out", tmp_path]):
        reply = cli(*command)
        assert "packfarm run" in reply.stdout + reply.stderr
    assert cli("records", "--json").stdout == "[]\n"


def test_records_come_in_every_format_rounded_down(filled, cli):
    listed = json.loads(cli("records", "5-20", "--json").stdout)
    assert [(row["n"], row["m"][:5]) for row in listed] == [(9, "0.450"), (16, "0.333")]
    table = list(csv.DictReader(cli("records", "--csv").stdout.splitlines()))
    assert table[2]["density"] == listed[1]["density"]
    assert (
        "| 4 | 1.0000000000 | 0.2500000000 | 0.7853981633 |" in cli("records", "--markdown").stdout
    )
    assert "$9$ & $0.450$ & $0.155$" in cli("records", "--latex", "--digits", 3).stdout
    assert "-10%" in cli("records").stdout
    assert cli("records", "--csv", "--json").returncode == 2


def test_show_gives_all_forms_and_both_bounds_and_keeps_names_inert(filled, cli):
    shown = cli("show", 4).stdout
    for fact in ("ρ", "σ", "lower bound", "upper bound", "proven in the literature", "[bold]"):
        assert fact in shown
    assert "\x1b" not in shown
    record = json.loads(cli("show", 4, "--json").stdout)
    assert (record["author"], len(record["points"]), len(record["history"])) == (HOSTILE, 4, 1)


def test_records_are_analysed_aside_and_a_stale_analysis_never_shows(filled, cli):
    analyst = Analyst(filled, 1)
    analyst.finish()
    wait_for(lambda: not analyst.is_running)
    analyst.kill()
    query = "SELECT contacts, rattlers, existence, family FROM best_known WHERE n = 4"
    assert rows(filled, query) == [(4, 0, "proved", "square")]
    assert "square grid" in cli("show", 16).stdout
    assert value(filled, "SELECT contacts FROM best_known WHERE n = 9") is not None

    offer(filled, grid(9))
    with filled.begin() as connection:
        assert not analyses.store(connection, grid(9, "0.9"), analyse(grid(9, "0.9")))
    assert value(filled, "SELECT contacts FROM best_known WHERE n = 9") is None


def test_sql_is_read_only_unless_asked(filled, cli):
    reply = cli("sql", "SELECT n, m, '100%:x' AS m FROM records WHERE n = 9;", "--json")
    assert json.loads(reply.stdout) == [{"n": 9, "m": "0.4500000000000000000", "m_2": "100%:x"}]
    assert "'=Ada\\x1b" in cli("sql", "SELECT author FROM records", "--csv").stdout
    for query in [
        "DELETE FROM paper",
        "DELETE FROM paper RETURNING n",
        "WITH gone AS (DELETE FROM paper RETURNING n) SELECT * FROM gone",
        "COMMIT; BEGIN READ WRITE; DELETE FROM paper; COMMIT",
        "DROP TABLE paper CASCADE",
    ]:
        refusal = cli("sql", query)
        assert (refusal.returncode, "--write" in refusal.stderr) == (2, True)
    assert cli("sql", "--write", "DELETE FROM paper").stdout == "199 rows changed\n"
    lie = cli("sql", "--write", "UPDATE records SET m = 0.5 WHERE n = 9")
    assert (lie.returncode, "closer than m" in lie.stderr) == (1, True)
    assert cli("sql", "SELEC 1").stderr == 'packfarm: syntax error at or near "SELEC"\n'


def test_every_query_in_the_docs_runs(filled, cli):
    page = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")
    queries = "".join(re.findall(r"```sql\n(.*?)```", page, re.DOTALL)).split(";")[:-1]
    assert len(queries) > 5
    for query in queries:
        assert cli("sql", query).stderr == ""


def test_audit_names_the_records_that_were_spoiled_behind_the_triggers_back(filled, cli):
    assert cli("audit").stdout == "3 records checked, none failed\n"
    rows(
        filled,
        "ALTER TABLE standing_records DISABLE TRIGGER USER;"
        "DELETE FROM standing_records WHERE n = 4;"
        "UPDATE standing_records SET m = m + CASE n WHEN 9 THEN 1e-45 ELSE -0.1 END",
    )
    audit = cli("audit", "--json")
    assert audit.returncode == 1
    assert "n = 4,9,16" in audit.stderr
    reasons = [failure["reason"] for failure in json.loads(audit.stdout)["failed"]]
    assert all(map(str.__contains__, reasons, ("missing", "closer than m", "below an earlier")))


@pytest.mark.parametrize("suffix", ["json", "txt", "pck", "csv"])
def test_an_export_reads_back_as_the_record(filled, cli, tmp_path, suffix):
    export = cli("export", "9-16", "--format", suffix, "--out", tmp_path / "out", "--author", "Bo")
    assert "No record yet for n = 10-15" in export.stderr
    reading = read_file(tmp_path / "out" / f"csq16.{suffix}")
    assert (reading.claim, reading.author) == ("holds", "Bo")
    assert abs(reading.certificate.m - grid(16).m) < 1e-16


def test_an_import_is_refined_and_credited_and_a_bad_file_stops_no_other(database, cli, tmp_path):
    offer(database, grid(4, "0.5"))
    centres = (
        "-0.292893 -0.292893\n0.292893 -0.292893\n0 0\n-0.292893 0.292893\n0.292893 0.292893\n"
    )
    (tmp_path / "a.txt").write_text("0 0\nnan 1\n")
    (tmp_path / "b.pck").write_text(f"0.240000\nEve\n{centres}")
    (tmp_path / "c.pck").write_text(f"0.207107\nAda\n{centres}")
    reply = cli("import", *sorted(tmp_path.glob("?.*")))
    assert (reply.returncode, len(reply.stderr.splitlines())) == (1, 2)
    assert "a new record" in reply.stdout
    query = "SELECT n, method, author, abs(2 * m * m - 1) < 1e-40 FROM records ORDER BY n"
    assert rows(database, query) == [(4, "trimmed", "Ada", True), (5, "import", "Ada", True)]
    assert "ties the record" in cli("import", tmp_path / "c.pck").stdout


def everything(database):
    query = "SELECT t::text FROM {} t ORDER BY 1"
    return {name: rows(database, query.format(name)) for name in metadata.tables}


def test_a_backup_restores_every_table(
    filled, scheduler, broker, cli, make_database, monkeypatch, tmp_path
):
    loop = scheduler(36)
    hand_in(broker, result(take(broker), grid(36)))
    hand_in(broker, b"rubbish")
    loop.turn(0)
    with filled.begin() as connection:
        analyses.store(connection, grid(4), analyse(grid(4)))
    assert cli("backup", tmp_path / "farm.zip").returncode == 0

    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    assert cli("restore", tmp_path / "farm.zip").stdout.startswith("Restored 4 records")
    with open_database() as restored:
        assert everything(restored) == everything(filled)
        assert offer(restored, grid(9))
    again = cli("restore", tmp_path / "farm.zip")
    assert (again.returncode, "never overwrites" in again.stderr) == (2, True)


def test_a_damaged_or_newer_backup_restores_nothing(
    filled, cli, make_database, monkeypatch, tmp_path
):
    good, bad = tmp_path / "good.zip", tmp_path / "bad.zip"
    cli("backup", good)
    monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
    for old, new, message in [
        (b"9,0.45", b"9,0.46", "closer than m"),
        (b'"schema": "', b'"schema": "9', "upgrade"),
        (b"n,m,x,y", b"n,m,x);--", "no whole backup"),
    ]:
        with zipfile.ZipFile(good) as source, zipfile.ZipFile(bad, "w") as target:
            for name in source.namelist():
                target.writestr(name, source.read(name).replace(old, new))
        assert message in cli("restore", bad).stderr
    bad.write_bytes(good.read_bytes()[:500])
    assert cli("restore", bad).returncode == 2
    assert cli("records", "--json").stdout == "[]\n"
