"""The analyst, which analyses the records beside a run."""

import os
import signal
import zipfile
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import psutil
import pytest
from farms import offer, rows, value
from optima import optimum
from packfarm.packing import certify
from packfarm.packing.analysis.analyse import conclude, investigate
from packfarm.packing.literature.proven import is_proven_optimal, proven_optima
from packfarm.packing.proof.certificate import EXACT
from packfarm.scheduler.analyst import Analyst
from processes import wait_for

FIRST_RELEASE = Path(__file__).parent / "frozen" / "0001" / "farm.zip"
PROOFS = "SELECT existence, local_optimum, rattlers FROM best_known WHERE n = {}"
ANALYSED = "SELECT n FROM analyses ORDER BY analysed_at"


@pytest.fixture
def analyst(database, monkeypatch):
    """That of a run whose workers have had no time yet."""
    monkeypatch.setattr("packfarm.scheduler.analyst.LOOK_SECONDS", 0)
    rows(
        database,
        "INSERT INTO runs (id, sizes, method, seed, host, pid, version)"
        " VALUES (9, 7, '', 1, '', 1, '')",
    )
    yield (analyst := Analyst(database, 9))
    analyst.kill()


def start_if_due(analyst, database):
    with database.connect() as connection:
        analyst.start_if_due(connection)
    return analyst.is_running


def age(database, condition):
    rows(
        database, f"UPDATE records SET found_at = found_at - interval '5 minutes' WHERE {condition}"
    )


def shrunk(certificate, scale):
    scale = Decimal(scale)
    return certify([[EXACT.multiply(c, scale) for c in point] for point in certificate.points])


def test_a_hunt_analyses_the_refined_records_that_have_stood_the_smallest_first(database, analyst):
    for n in (10, 8, 7, 6):
        offer(database, optimum(n), refined=n != 8)
    assert not start_if_due(analyst, database)
    age(database, "n > 6")
    rows(database, "UPDATE runs SET cpu_seconds = 1e6")
    assert start_if_due(analyst, database)
    wait_for(lambda: rows(database, ANALYSED) == [(7,), (10,)])
    assert rows(database, PROOFS.format(7)) == [("proved", "proved", 1)]
    assert value(database, "SELECT min(local_optimum_radius) FROM best_known") > Decimal("1e-12")

    analyst.finish()
    wait_for(lambda: not analyst.is_running)
    assert rows(database, ANALYSED) == [(7,), (10,), (6,), (8,)]


def test_the_analyst_keeps_to_its_share_and_outlives_any_number_of_deaths(database, analyst):
    offer(database, optimum(7), refined=True)
    age(database, "true")
    for _ in range(4):  # more often than a worker may die
        assert start_if_due(analyst, database)
        [child] = [p for p in psutil.Process().children() if "analyst" in " ".join(p.cmdline())]
        os.kill(child.pid, signal.SIGKILL)
        wait_for(lambda: not analyst.is_running)
    assert start_if_due(analyst, database)
    looks = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
    wait_for(lambda: value(database, looks) > 1)
    assert rows(database, ANALYSED) == []
    rows(database, "UPDATE runs SET cpu_seconds = 1e6")
    wait_for(lambda: rows(database, ANALYSED) == [(7,)])


def test_false_findings_cannot_have_a_loose_packing_proved_optimal():
    analysis = conclude(shrunk(optimum(7), "0." + "9" * 30), investigate(optimum(7)))
    assert analysis.local_optimum == "not proved"


def test_false_findings_cannot_call_a_circle_free_that_the_proof_holds():
    analysis = conclude(optimum(7), replace(investigate(optimum(7)), rattlers=tuple(range(7))))
    assert (analysis.existence, analysis.local_optimum, analysis.rattlers) == (
        "proved",
        "proved",
        1,
    )


def test_the_first_releases_proofs_are_withdrawn_and_made_again(database, cli):
    with zipfile.ZipFile(FIRST_RELEASE) as archive:
        assert b",proved," in archive.read("analyses.csv")
    assert cli("restore", FIRST_RELEASE).returncode == 0
    assert rows(database, PROOFS.format(7)) == [(None, None, None)]
    analyst = Analyst(database, 1)
    analyst.finish()
    wait_for(lambda: not analyst.is_running)
    analyst.kill()
    assert rows(database, "SELECT DISTINCT existence FROM best_known") == [("proved",)]
    assert rows(database, PROOFS.format(7)) == [("proved", "proved", 1)]


def test_only_a_record_that_reaches_the_proved_optimum_is_called_optimal(database):
    assert list(proven_optima()) == list(range(2, 34))
    query = "SELECT proven_optimal, proven_optimal_source FROM best_known WHERE n = 31"
    offer(database, shrunk(optimum(31), "0." + "9" * 13))
    assert rows(database, query) == [(False, None)]
    offer(database, optimum(31))
    assert rows(database, query) == [(True, "Markót (2021)")]
    assert is_proven_optimal(31, optimum(31).m)
    assert not is_proven_optimal(31, float(optimum(31).m) - 1e-13)
