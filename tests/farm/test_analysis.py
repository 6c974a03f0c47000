"""Analysis as a job: a worker finds the stress, and the scheduler's side makes the proofs."""

import json
import os
import signal
import zipfile
from decimal import Decimal
from pathlib import Path

import psutil
import pytest
from by_hand import hand_in, take
from farms import offer, rows, value
from optima import optimum
from packfarm.db import analyses
from packfarm.packing import certify
from packfarm.packing.analysis.analyse import investigate
from packfarm.packing.literature.proven import is_proven_optimal, proven_optima
from packfarm.packing.proof.certificate import EXACT
from packfarm.scheduler.analyst import Analyst, complete_record
from packfarm.scheduler.kinds import analysis
from packfarm.worker.kinds.analysis import run
from packfarm.worker.messages import encode_result
from processes import wait_for

FIRST_RELEASE = Path(__file__).parent / "frozen" / "0001" / "farm.zip"
PROOFS = "SELECT existence, local_optimum, rattlers FROM best_known WHERE n = {}"


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr("packfarm.scheduler.backlog.LOOK_SECONDS", 0)
    for name in ("SETTLED_SECONDS", "RETRY_SECONDS"):
        monkeypatch.setattr(analysis, name, 0)


def answer(loop, broker, tamper=lambda parts: None):
    """Run the next analysis job as a worker would, and hand in its result."""
    while (job := take(broker)).kind != "analysis":
        loop.turn(0)
    parts = run(job, job.given, lambda: False)
    tamper(parts)
    hand_in(broker, encode_result(job, parts | {"cpu_seconds": 0}))
    loop.turn(0)


def check(database):
    with database.begin() as connection:
        waiting = analyses.take_findings(connection)
    complete_record(database, waiting.n, waiting)


def shrunk(certificate, scale):
    scale = Decimal(scale)
    return certify([[EXACT.multiply(c, scale) for c in point] for point in certificate.points])


def test_a_workers_findings_count_only_once_they_are_checked(scheduler, database, broker):
    offer(database, optimum(7), refined=True)
    answer(scheduler(7), broker)
    assert rows(database, PROOFS.format(7)) == [(None, None, None)]
    check(database)
    assert rows(database, PROOFS.format(7)) == [("proved", "proved", 1)]
    assert value(database, "SELECT local_optimum_radius FROM best_known") > Decimal("1e-9")


def test_a_lying_worker_cannot_have_a_loose_packing_proved_optimal(scheduler, database, broker):
    loose = shrunk(optimum(7), "0." + "9" * 30)
    offer(database, loose, refined=True)
    lie = investigate(optimum(7)).encode(loose) | {"local_optimum": "proved", "rattlers": []}
    answer(scheduler(7), broker, lambda parts: parts.update(findings=lie, local_optimum="proved"))
    check(database)
    assert rows(database, "SELECT local_optimum, rattlers FROM best_known") == [("not proved", 1)]


def test_a_worker_cannot_call_a_circle_free_that_the_proof_holds(scheduler, database, broker):
    offer(database, optimum(7), refined=True)
    answer(scheduler(7), broker, lambda parts: parts["findings"].update(rattlers=list(range(7))))
    check(database)
    assert rows(database, PROOFS.format(7)) == [("proved", "proved", 1)]


def test_findings_about_a_record_that_has_fallen_are_dropped(scheduler, database, broker):
    offer(database, shrunk(optimum(7), "0.99"), refined=True)
    answer(scheduler(7), broker)
    offer(database, optimum(7), refined=True)
    check(database)
    assert rows(database, PROOFS.format(7)) == [(None, None, None)]


@pytest.mark.parametrize(
    "nonsense", [{"digits": 3}, {"rattlers": [7]}, {"stress": ["1"]}, {"bits": 10**9}]
)
def test_malformed_findings_are_refused(nonsense):
    findings = investigate(optimum(7))
    sent = json.loads(json.dumps(findings.encode(optimum(7))))
    assert type(findings).decode(sent, optimum(7)).rattlers == findings.rattlers
    with pytest.raises(ValueError, match="malformed"):
        type(findings).decode(sent | nonsense, optimum(7))


def test_neither_a_dead_analyst_nor_a_failure_ends_a_sizes_analysis(scheduler, database, broker):
    offer(database, optimum(7), refined=True)
    loop, analyst = scheduler(7), Analyst(database)
    try:
        for _ in range(4):  # more often than a worker may die
            analyst.start()
            [child] = [p for p in psutil.Process().children() if "analyst" in p.cmdline()[-1]]
            os.kill(child.pid, signal.SIGKILL)
            wait_for(lambda: not analyst.is_running)
        answer(loop, broker, lambda parts: parts.update(findings="nonsense"))
        analyst.start()
        wait_for(lambda: not value(database, "SELECT count(*) FROM findings"))
        loop.turn(0)
        answer(loop, broker)
        wait_for(lambda: rows(database, PROOFS.format(7)) == [("proved", "proved", 1)])
    finally:
        analyst.kill()


def test_the_first_releases_proofs_are_withdrawn_and_made_again(scheduler, database, broker, cli):
    with zipfile.ZipFile(FIRST_RELEASE) as archive:
        assert b",proved," in archive.read("analyses.csv")
    assert cli("restore", FIRST_RELEASE).returncode == 0
    assert rows(database, PROOFS.format(7)) == [("not proved", None, 1)]
    assert "awaits a stricter proof" in cli("show", 7).stdout
    loop = scheduler(7)
    for _ in range(4):
        answer(loop, broker)
        check(database)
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
