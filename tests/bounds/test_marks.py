"""A proof counts only as it was checked, and the next `prove` mends one that has changed."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import showcase
from farms import offer, rows, value
from optima import optimum
from packfarm.dashboard.app import create_app
from packfarm.dashboard.snapshots import Snapshots
from packfarm.db import bound_proofs
from packfarm.packing import certify
from packfarm.packing.formula_bounds import lower_bound
from packfarm.plumbing.errors import PackfarmError
from packfarm.workflows import proving, steering
from packfarm.workflows.final_check import check_and_store
from processes import wait_for
from sqlalchemy import text
from trees import proof

SHOWN = "SELECT optima, upper_bound_source FROM best_known"
LOST_PACKING = "UPDATE bound_proofs SET optima = optima[1:1]"
LOST_LEMMAS = "UPDATE bound_pieces SET lemmas = '[]'"
DAMAGES = [
    LOST_PACKING,
    LOST_LEMMAS,
    "UPDATE bound_proofs SET optima = '{}'",
    "UPDATE bound_proofs SET optima[1] = 'junk'",
    "UPDATE bound_proofs SET tile_columns = 1000000",
    "UPDATE bound_pieces SET stop = stop + 1",
]
CHANGES = [
    *DAMAGES,
    "TRUNCATE bound_pieces",
    "UPDATE bound_proofs SET lower = NULL",
    f"{LOST_PACKING}, checked_at = now()",
    f"{LOST_PACKING}; UPDATE bound_proofs SET checked_at = now()",
    "UPDATE bound_proofs SET exact = '{}'",
    "UPDATE bound_proofs SET n = 18",
    "UPDATE bound_proofs SET checked_at = NULL",
    "DELETE FROM bound_proofs",
    "DELETE FROM bound_pieces WHERE start = 0",
    "INSERT INTO bound_pieces (proof_id, start, stop) SELECT id, 1, 2 FROM bound_proofs",
]


@pytest.fixture
def proved(database):
    showcase.locate_optima(database, 17)
    assert rows(database, SHOWN) == [(2, "checked")]


def execute(database, statement):
    with database.begin() as connection:
        connection.execute(text(statement))


def execute_unseen(database, statement):
    """As a failing disk might, or a user of a release that had no triggers."""
    switch = "ALTER TABLE bound_proofs {0} TRIGGER USER; ALTER TABLE bound_pieces {0} TRIGGER USER"
    execute(database, f"{switch.format('DISABLE')}; {statement}; {switch.format('ENABLE')}")


def is_mended(database, cli, out):
    done = cli("prove", 17, "--optima", "--workers", 1, "--out", out)
    assert done.returncode == 0, done.stderr
    assert json.loads(cli("check", out, "--json").stdout)["optima"] == 2
    return rows(database, SHOWN) == [(2, "checked")] and not rows(database, "TABLE rejections")


@pytest.mark.parametrize("change", CHANGES)
def test_a_proof_that_changes_loses_its_mark(change, proved, database):
    execute(database, change)
    assert rows(database, SHOWN) == [(None, "formula")]
    assert not value(database, "SELECT count(checked_at) FROM bound_proofs")


def test_neither_show_nor_the_page_tells_of_a_changed_proof(proved, database, cli):
    execute(database, LOST_PACKING)
    snapshots = Snapshots(database.url.render_as_string(False))
    page = create_app(snapshots).test_client().get("/n/17").text
    snapshots.engine.dispose()
    for said in (cli("show", 17).stdout, page):
        assert "checked" not in said and not re.search(r"\d optimal packing", said)


@pytest.mark.parametrize("damage", DAMAGES)
def test_the_next_prove_mends_a_damaged_proof(damage, proved, database, broker, cli, tmp_path):
    execute(database, damage)
    assert is_mended(database, cli, tmp_path / "17.jsonl")


def test_prove_finds_damage_that_no_trigger_saw(proved, database, broker, cli, tmp_path):
    execute_unseen(database, LOST_PACKING)
    with pytest.raises(PackfarmError, match="no certificate was written"):
        proving.write_certificate(database, 1, tmp_path / "17.jsonl")
    assert not (tmp_path / "17.jsonl").exists()
    assert is_mended(database, cli, tmp_path / "17.jsonl")


def test_prove_brings_back_a_deleted_bound_without_a_run(proved, database, cli, tmp_path):
    execute(database, "DELETE FROM upper_bounds")
    assert is_mended(database, cli, tmp_path / "17.jsonl.xz")
    assert not rows(database, "TABLE runs")


@pytest.mark.parametrize("damage", [LOST_PACKING, LOST_LEMMAS])
def test_a_proof_that_fails_its_audit_loses_its_mark(damage, proved, database, cli):
    execute_unseen(database, damage)
    audit = cli("audit")
    assert audit.returncode == 1
    assert "n = 17: the upper bound's certificate does not hold" in audit.stdout
    assert rows(database, SHOWN) == [(None, "formula")]


def test_a_restore_keeps_the_records_and_only_the_marks_that_hold(
    proved, database, make_database, cli, monkeypatch, tmp_path, caplog
):
    cli("backup", tmp_path / "good.zip")
    execute_unseen(database, LOST_LEMMAS)
    cli("backup", tmp_path / "bad.zip")
    for name, optima in (("good.zip", 2), ("bad.zip", None)):
        monkeypatch.setenv("PACKFARM_DATABASE_URL", make_database())
        assert cli("restore", tmp_path / name).returncode == 0
        assert ("does not hold" in caplog.text) == (not optima)
        assert json.loads(cli("show", 17, "--json").stdout)["optima"] == optima
        assert json.loads(cli("audit", "--json").stdout).get("upper_bounds") == (optima and 1)


def test_a_change_during_the_final_check_takes_its_mark(database):
    with database.begin() as connection:
        proof_id = bound_proofs.begin(connection, *proof(10))
    waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
    with ThreadPoolExecutor(1) as pool:
        changes = []

        def change_once(_):
            if not changes:
                changes.append(pool.submit(execute, database, LOST_LEMMAS))
                wait_for(lambda: value(database, waiting) or changes[0].done())

        assert not check_and_store(database, proof_id, 1, report=change_once)
        changes[0].result()
    assert not rows(database, "TABLE upper_bounds")


@pytest.mark.parametrize(
    "request_end",
    [steering.stop, lambda engine: steering.steer(engine, None, 0.1)],
    ids=["stop", "steer"],
)
def test_the_final_check_is_a_run_that_can_be_ended(request_end, database, cli, monkeypatch):
    offer(database, optimum(10))
    with database.begin() as connection:
        bound_proofs.begin(connection, *proof(10))
    said = []
    monkeypatch.setattr(steering, "EXIT_SECONDS", 0)  # the run's process is the test's own
    with ThreadPoolExecutor(1) as pool:

        def slow_check(engine, proof_id, threads, should_stop, report):
            said.extend(rows(database, "SELECT state, method, phase FROM farm_progress"))
            said.append(pool.submit(request_end, database))
            wait_for(should_stop)
            return check_and_store(engine, proof_id, threads, should_stop, report)

        monkeypatch.setattr(proving, "check_and_store", slow_check)
        assert not json.loads(cli("prove", 10, "--json").stdout)["closed"]
    assert said[0] == ("running", "proof", "checking") and said[1].result()
    assert rows(database, "SELECT state FROM farm_progress") == [("interrupted",)]
    assert not rows(database, "TABLE upper_bounds")


def test_status_tells_a_proof_from_a_hunt(database, broker, cli):
    cli("prove", 7, "--workers", 0, "--for", "0.2s")
    assert value(database, "SELECT method FROM runs") == "proof"
    assert "n = 7, a proof, " in cli("status").stdout


def test_the_lower_bound_is_the_record_unless_the_formula_is_higher(database, cli, tmp_path):
    poor = certify([(0, 0), (0.1, 0), (0, 0.1)])
    for packing, lower in ((optimum(12), optimum(12).m), (poor, lower_bound(3))):
        offer(database, packing)
        for command in (["show"], ["analyze", "--degree", 0]):
            printed = json.loads(cli(*command, packing.n, "--json").stdout)
            assert printed["lower_bound"] == f"{lower:f}"
    cli("export", 12, "--out", tmp_path)
    [file] = tmp_path.glob("csq12.*")
    printed = json.loads(cli("analyze", file, "--degree", 0, "--json").stdout)
    assert printed["lower_bound"] == printed["m"]
