import json
import re
from html import unescape

import pytest
import showcase
from farms import offer, rows
from packfarm.dashboard.app import create_app
from packfarm.dashboard.snapshots import Snapshots
from packfarm.db.records import Origin
from packings import grid
from sqlalchemy import text
from tables import load_table

IN_THE_RUN = Origin("auto", run_id=1)


@pytest.fixture
def report(cli, database):
    rows(database, "DELETE FROM paper WHERE n > 10")  # so that plain grids can lead
    showcase.fill(database)
    return lambda *options: json.loads(cli("report", *options, "--json").stdout)


@pytest.fixture
def load(cli, tmp_path):
    return lambda name, values: load_table(
        cli, tmp_path, {n: f"{m:.12f}" for n, m in values.items()}, "--name", name
    )


def test_an_empty_farm_says_how_to_begin(database, cli):
    lines = cli("report").stdout
    assert "packfarm run" in lines and "packfarm reference update" in lines
    assert json.loads(cli("report", "--json").stdout)["above"] == []


def test_only_listed_sizes_count_as_above_the_tables(report):
    found = report()
    [six] = found["above"]
    assert (six["n"], six["m_to_beat"], six["source_to_beat"]) == (6, "0.6", "t")
    assert six["m"].startswith("0.6009")
    assert found["unlisted"] == [4, 5, 7, 9, 10]  # of which 4, 5 and 7 beat a larger size's value


def test_a_lead_dates_from_the_first_record_that_had_it(report, load, database):
    load("u", {25: 0.22})
    for side in ("0.8", "0.9", "1"):
        offer(database, grid(25, side), IN_THE_RUN)
    [(passed,)] = rows(database, "SELECT found_at FROM record_history WHERE n = 25 AND m = 0.225")
    found = report()
    assert [row["n"] for row in found["above"]] == [25, 6]
    assert found["above"][0]["above_since"] == passed.isoformat()
    assert "2 records above every table, 1 of them new" in " ".join(found["summary"])


def test_more_digits_alone_are_no_improvement(report, database):
    for n in (16, 25):
        offer(database, grid(n, "0.9"))
    with database.begin() as connection:
        connection.execute(text("UPDATE runs SET started_at = now()"))
    for packing in (grid(16, "0.90000000000001"), grid(25, "0.91")):
        assert offer(database, packing, IN_THE_RUN)
    assert report()["improved"] == [25]


def test_leads_are_ranked_and_shown_as_shares_of_m(report, load, database):
    load("u", {6: 0.6, 100: 0.1107})  # 6 leads by more in m, and 100 by a greater share
    offer(database, grid(100))
    found = report()
    large, small = found["above"]
    assert (large["n"], small["n"]) == (100, 6)
    assert float(large["gain_over_to_beat"]) < float(small["gain_over_to_beat"])
    assert float(large["relative_gain_over_to_beat"]) == pytest.approx(1 / 9 / 0.1107 - 1)
    assert "n = 100 by +0.37% of m" in " ".join(found["summary"])


def test_a_failed_run_is_reported_with_its_cause(report, database):
    rows(database, "UPDATE runs SET finished_at = now(), ending = 'failed', error = 'a full disk'")
    assert "(failed: a full disk)." in report()["summary"][0]


def test_a_lead_lost_to_a_newer_table_is_reported_in_its_period(report, load, database):
    load("newer", {6: 0.600925212577})
    found = report()
    assert found["above"] == [] and [row["n"] for row in found["lost"]] == [6]
    assert "Lost: 1 lead went to a newer table: n = 6 (newer)." in found["summary"]
    rows(database, "UPDATE overtaken SET overtaken_at = now() - interval '2 hours'")
    periods = ("1h", "3h", "forever", "2020-01-01T22:00", "9999-01-01")
    assert [len(report("--since", period)["lost"]) for period in periods] == [0, 1, 1, 1, 0]


def test_a_size_stalls_when_most_of_its_time_came_after_its_record(report, database):
    rows(
        database,
        """
        DELETE FROM sizes;
        INSERT INTO sizes (n, cpu_seconds, seconds_at_record)
        VALUES (10, 500, 100), (8, 500, 400), (9, 500, 0)  -- 9 has reached its optimum
        """,
    )
    assert report()["stalled"] == [{"n": 10, "cpu_seconds": 400}]


def test_workers_that_failed_are_told_from_those_that_left(report, database):
    rows(
        database,
        """
        UPDATE runs SET started_at = now() - interval '8 hours';
        INSERT INTO workers (name, processes, last_seen, set_aside, failures_in_a_row) VALUES
            ('left', 0, now() - interval '5 hours', false, 0),
            ('died', 4, now() - interval '5 hours', false, 0),
            ('died long ago', 4, now() - interval '2 days', false, 0),
            ('liar', 4, now(), true, 5),
            ('sloppy', 4, now(), false, 0),
            ('broken', 4, now(), false, 3);
        INSERT INTO rejections (worker, reason) VALUES ('sloppy', 'no packing')
        """,
    )
    assert {row["worker"]: row["fault"] for row in report()["failed_workers"]} == {
        "died": "fell silent",
        "liar": "set aside",
        "sloppy": "results rejected",
        "broken": "no results",
    }


def test_the_command_and_the_first_page_begin_with_the_same_lines(report, load, cli, database):
    load("<b>new</b>", {8: 0.5, 10: 0.3, 16: 0.3})
    offer(database, grid(16, "0.95"))
    rows(database, "INSERT INTO workers (name, set_aside) VALUES (E'<i>\\x1b[2J\\n`', true)")
    printed = cli("report").stdout
    lines = [" ".join(line.split()) for line in printed.split("\n\n")[0].splitlines()]
    snapshots = Snapshots(database.url.render_as_string(False))
    page = create_app(snapshots).test_client().get("/").text.partition("<table")[0]
    snapshots.engine.dispose()
    shown = [unescape(" ".join(pair)) for pair in re.findall("<dt>(.*)</dt><dd>(.*)</dd>", page)]
    assert [" ".join(line.split()) for line in shown] == lines and 7 < len(lines) <= 10
    assert "\x1b" not in printed and "<i>" not in page and "<b>new" not in page


@pytest.mark.parametrize("period", ["yesterday", "-3h", "", "0001-01-01T00:00+05:00"])
def test_a_bad_period_is_refused(cli, period):
    refusal = cli("report", f"--since={period}")
    assert refusal.returncode == 2 and "write it like 12h" in refusal.stderr
