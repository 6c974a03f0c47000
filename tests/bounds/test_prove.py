"""Proofs on the farm: workers are not believed, work is not lost, and only checked bounds stay."""

import json
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest
from by_hand import hand_in, take
from farms import rows, value
from optima import optimum
from packfarm.bounds.branch_and_bound.listing import theorem_below
from packfarm.bounds.branch_and_bound.tree import theorem_of
from packfarm.db import bound_proofs, bounds, records, runs
from packfarm.packing import certify
from packfarm.packing.formula_bounds import hexagonal_packing, upper_bound
from packfarm.packing.literature.paper import paper_table
from packfarm.scheduler.agenda import Agenda
from packfarm.scheduler.connections import Connections
from packfarm.scheduler.loop import Loop
from packfarm.scheduler.plan import Plan
from packfarm.worker.encoding import decode_tile_sets
from packfarm.worker.keys import JOBS, RETRIES
from packfarm.worker.kinds.bound import run
from packfarm.worker.messages import encode_result
from packfarm.workflows.final_check import check_and_store
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError
from trees import grown, proof, theorem_above


@pytest.fixture
def prover(database, broker):
    """`prover(claim)` gives the Loop of a new run on that claim. The last run crashes."""
    begun = {}
    with ExitStack() as stack:

        def begin(theorem):
            stack.close()
            servers = stack.enter_context(Connections(database, None).opened())
            with servers.connection.begin():
                run_id = runs.begin(servers.connection, "some", "auto", 1, False)
                if theorem not in begun:
                    begun[theorem] = bound_proofs.begin(servers.connection, theorem)
            plan = Plan([theorem.n], 60, 0, 1, kinds=("bound",), options={"proof": begun[theorem]})
            loop = Loop(servers.connection, servers.broker, Agenda(run_id, plan))
            loop.turn(0)
            return loop

        yield begin


def honest(job, seconds=0.01):
    job.work = seconds
    return json.loads(encode_result(job, run(job, job.given, lambda: False) | {"cpu_seconds": 1}))


def resend(loop):
    for lease in list(loop.leases.values()):
        loop.dispatch.retry(lease.job)
    loop.turn(0)


def work_off(loop, broker):
    while broker.llen(JOBS) or broker.llen(RETRIES):
        hand_in(broker, honest(take(broker)))
        loop.turn(1)


def finish(database):
    """The final check of the one proof. Gives its flaws."""
    return check_and_store(database, value(database, "SELECT id FROM bound_proofs"), 2)


def store(database, theorem, pieces):
    with database.begin() as connection:
        bounds.store(connection, bound_proofs.begin(connection, theorem, pieces))


def execute(database, statement):
    with database.begin() as connection:
        connection.execute(text(statement))


def test_a_proof_is_made_stored_written_checked_and_not_made_twice(database, broker, cli, tmp_path):
    out = tmp_path / "new folder" / "13.jsonl"
    done = cli("prove", 13, "--gap", "1e-12", "--workers", 1, "--out", out, "--json")
    printed = json.loads(done.stdout)
    assert (printed["closed"], printed["checked"], printed["share_done"]) == (True, True, 1)
    lower, upper = Decimal(printed["lower"]), Decimal(printed["upper"])
    assert abs(lower - paper_table()[13]) < Decimal("1e-10")
    assert 0 < upper - lower <= Decimal("1e-12")
    assert rows(database, "SELECT m, upper_bound FROM best_known WHERE n = 13") == [(lower, upper)]
    assert f"13 points has an m of {upper} or more" in cli("check", out).stdout
    assert "1 upper bound checked, none failed" in cli("audit").stdout
    assert json.loads(cli("prove", 13, "--json").stdout) == printed
    assert value(database, "SELECT count(*) FROM runs") == 1


def test_a_proof_without_workers_stays_open_and_writes_no_file(database, broker, cli, tmp_path):
    done = cli("prove", 7, "--workers", 0, "--for", "0.2s", "--out", tmp_path / "7", "--json")
    printed = json.loads(done.stdout)
    assert (printed["closed"], printed["checked"], printed["share_done"]) == (False, False, 0)
    assert Decimal(printed["upper"]) == upper_bound(7)
    assert not (tmp_path / "7").exists()
    assert not rows(database, "TABLE upper_bounds")


@pytest.mark.parametrize(
    "arguments",
    [[40], [9, "--gap", "1e-13"], [9, "--gap", "nan"], [9, "--gap", "1e-6", "--optima"]],
)
def test_what_cannot_be_proved_is_refused_at_once(cli, arguments):
    assert cli("prove", *arguments).returncode == 2


def test_after_a_crash_the_proof_goes_on_and_a_repeated_result_counts_once(
    prover, database, broker, cli
):
    theorem = theorem_above(17)
    loop = prover(theorem)
    first = honest(take(broker))
    hand_in(broker, first)
    loop.turn(1)
    finished = "SELECT id, start, stop FROM bound_pieces WHERE lemmas IS NOT NULL"
    [before] = rows(database, finished)
    loop = prover(theorem)
    hand_in(broker, first)
    loop.turn(1)
    assert rows(database, finished) == [before]
    resend(loop)
    work_off(loop, broker)
    assert before in rows(database, finished)
    assert len(rows(database, finished)) > 3
    assert not rows(database, "TABLE upper_bounds")
    assert not finish(database)
    assert rows(database, "SELECT upper, checked FROM upper_bounds") == [(theorem.upper, True)]
    assert cli("audit").returncode == 0


def test_a_job_carries_the_smallest_of_the_lemmas_so_far(prover, broker, monkeypatch):
    monkeypatch.setattr("packfarm.scheduler.kinds.bound.MOST_KNOWN", 3)
    monkeypatch.setattr("packfarm.scheduler.kinds.bound.ENCODING_SHARE", float("inf"))
    loop = prover(theorem_above(21))
    first = take(broker)
    assert not len(decode_tile_sets(first.given["known"]))
    result = honest(first, 0.1)
    hand_in(broker, result)
    loop.turn(1)
    *_, last = (take(broker) for _ in range(broker.llen(JOBS)))
    known, found = decode_tile_sets(last.given["known"]).tolist(), result["lemmas"]
    assert len(found) > len(known) == 3
    assert set(known) <= {lemma[0] for lemma in found}
    sizes = sorted(lemma[0].bit_count() for lemma in found)
    assert sorted(map(int.bit_count, known)) == sizes[:3]


LIES = {
    "goes beyond its range": lambda job, result: {"reached": job.given["stop"] + 1},
    "makes up a lemma": lambda job, result: {"lemmas": [*result["lemmas"], [0b111]]},
    "sends no lemmas": lambda job, result: {"lemmas": None},
    "makes up a packing": lambda job, result: {"digits": hexagonal_packing(17).tolist()},
}


@pytest.mark.parametrize("lie", LIES)
def test_a_lying_worker_is_refused_and_an_honest_one_does_its_job(lie, prover, database, broker):
    loop = prover(theorem_above(17))
    job = take(broker)
    result = honest(job)
    hand_in(broker, result | LIES[lie](job, result), worker="liar")
    loop.turn(1)
    assert value(database, "SELECT worker FROM rejections") == "liar"
    assert value(database, "SELECT count(lemmas) FROM bound_pieces") == 0
    work_off(loop, broker)
    assert not finish(database)
    assert value(database, "SELECT checked FROM upper_bounds")


QUIET_LIES = {
    "calls its range empty": lambda job, result: {"reached": job.given["stop"], "lemmas": []},
    "hides a false lemma": lambda job, result: {"lemmas": [*result["lemmas"], [0b111, *[0] * 60]]},
}


@pytest.mark.parametrize("lie", QUIET_LIES)
def test_a_lie_that_passes_the_spot_check_fails_the_final_one(lie, prover, database, broker):
    theorem = theorem_above(17)
    loop = prover(theorem)
    job = max((take(broker) for _ in range(broker.llen(JOBS))), key=lambda job: job.given["start"])
    result = honest(job)
    hand_in(broker, result | QUIET_LIES[lie](job, result), worker="liar")
    loop.turn(1)
    loop = prover(theorem)
    resend(loop)
    work_off(loop, broker)
    assert finish(database)
    assert not rows(database, "TABLE upper_bounds")
    assert rows(database, "SELECT DISTINCT worker FROM rejections") == [("liar",)]
    work_off(prover(theorem), broker)
    assert not finish(database)
    assert value(database, "SELECT checked FROM upper_bounds")


def test_a_resumed_proof_does_not_believe_its_stored_pieces(database, broker, cli, tmp_path):
    theorem, (*done, last) = proof(17)
    with database.begin() as connection:
        records.offer(connection, optimum(17), records.Origin("test"), refined=True)
        bound_proofs.begin(connection, theorem, [*done, replace(last, lemmas=None)])
    execute(database, "UPDATE bound_pieces SET lemmas = '[[1]]' WHERE start = 0")
    said = cli("prove", 17, "--workers", 1, "--out", tmp_path / "17")
    assert "closed and checked" in said.stdout and "reopened" in said.stderr
    assert rows(database, "SELECT upper, checked FROM upper_bounds") == [(theorem.upper, True)]
    assert cli("check", tmp_path / "17").returncode == 0


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE bound_pieces SET lemmas = '[[0], 7' WHERE start = 0",
        "UPDATE bound_pieces SET lemmas = '[[0], [-1], 7]' WHERE start = 0",
        "DELETE FROM bound_pieces WHERE start = 0",
    ],
)
def test_the_cases_of_a_damaged_or_lost_piece_are_done_again(damage, prover, database, broker):
    theorem = theorem_above(14)
    work_off(prover(theorem), broker)
    execute(database, damage)
    assert finish(database)
    assert not rows(database, "TABLE upper_bounds")
    work_off(prover(theorem), broker)
    assert not finish(database)
    assert value(database, "SELECT checked FROM upper_bounds")


def test_an_interrupted_final_check_stores_nothing(database):
    with database.begin() as connection:
        proof_id = bound_proofs.begin(connection, *proof(10))
    assert check_and_store(database, proof_id, 1, lambda: True) == []
    assert not rows(database, "TABLE upper_bounds")


def test_the_optima_are_located_stored_shown_and_checked(database, broker, cli, tmp_path):
    out = tmp_path / "17.jsonl"
    printed = json.loads(
        cli("prove", 17, "--optima", "--workers", 2, "--out", out, "--json").stdout
    )
    assert (printed["closed"], printed["checked"], printed["optima"]) == (True, True, 2)
    assert 0 < Decimal(printed["upper"]) - Decimal(printed["lower"]) <= Decimal("1e-40")
    verdict = json.loads(cli("check", out, "--json").stdout)
    assert (verdict["optima"], verdict["upper"]) == (2, printed["upper"])
    assert verdict["exact"] is printed["exact"] is True
    assert Decimal(verdict["lower"]) <= Decimal(printed["lower"])
    known = "SELECT optima, optima_exact, upper_bound_source FROM best_known WHERE n = 17"
    assert rows(database, known) == [(2, True, "checked")]
    assert "exactly 2 optimal packings" in cli("show", 17).stdout
    assert json.loads(cli("prove", 17, "--json").stdout) == printed
    assert "1 upper bound checked, none failed" in cli("audit").stdout


def test_a_proof_of_the_optima_resumes_and_lists_a_packing_once(prover, database, broker):
    theorem = theorem_below(17, optimum(17).m)
    loop = prover(theorem)
    while not value(database, "SELECT cardinality(optima) FROM bound_proofs"):
        hand_in(broker, result := honest(take(broker)))
        loop.turn(1)
    loop = prover(theorem)
    resend(loop)
    job = take(broker)
    assert len(job.given["optima"]) == 1
    hand_in(broker, honest(job) | {"digits": result["digits"]}, worker="liar")
    loop.turn(1)
    assert "was listed" in value(database, "SELECT reason FROM rejections")
    work_off(loop, broker)
    assert not finish(database)
    assert value(database, "SELECT cardinality(optima) FROM bound_proofs") == 2


def test_a_better_packing_ends_a_proof_of_the_optima(prover, database, broker):
    work_off(prover(theorem_below(10, optimum(10).m - Decimal("1e-20"))), broker)
    assert abs(value(database, "SELECT m FROM records") - optimum(10).m) < Decimal("1e-45")
    assert value(database, "SELECT cardinality(optima) FROM bound_proofs") == 0


def test_a_worker_cannot_hide_a_packing_and_an_honest_one_makes_it_the_record(
    prover, database, broker
):
    theorem = theorem_of(17, paper_table()[17] - Decimal("1e-9"))
    loop = prover(theorem)
    while broker.llen(JOBS) or broker.llen(RETRIES):
        job = take(broker)
        result = honest(job)
        if "digits" in result and not job.failures:
            rest = grown(theorem_above(17), job.given["start"], job.given["stop"]).piece
            del result["digits"]
            result |= {"reached": rest.stop, "lemmas": rest.lemmas, "nodes": 1}
        hand_in(broker, result, worker=f"node {job.id}")
        loop.turn(1)
    finish(database)
    work_off(prover(theorem), broker)
    assert "the checker refuses" in rows(database, "SELECT reason FROM rejections")[0][0]
    assert value(database, "SELECT m FROM records WHERE n = 17") > Decimal("0.306153985")
    assert not rows(database, "TABLE upper_bounds")


def test_best_known_shows_the_tightest_bound_and_only_its_certificate_is_kept(database):
    with database.begin() as connection:
        records.offer(connection, certify(hexagonal_packing(10)), records.Origin("hexagonal"))
    for gap in ("1e-3", "1e-6", "1e-4"):
        store(database, *proof(10, gap))
    assert value(database, "SELECT upper_bound FROM best_known") == theorem_above(10).upper
    assert value(database, "SELECT count(*) FROM bound_proofs WHERE upper > 0.422") == 0


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO upper_bounds (n, upper) VALUES (11, 0.4)",
        "INSERT INTO upper_bounds (n, upper, checked) VALUES (11, 0.4, true)",
        "INSERT INTO upper_bounds (n, upper, checked, proof_id) SELECT 9, upper, true, id "
        "FROM bound_proofs",
        "UPDATE upper_bounds SET upper = 0.42128",
    ],
)
def test_the_table_refuses_a_bound_without_its_certificate(database, statement):
    store(database, *proof(10))
    with pytest.raises(IntegrityError):
        execute(database, statement)


def test_the_table_refuses_a_certificate_with_a_hole_and_a_bound_below_the_record(database):
    theorem, pieces = proof(10)
    with pytest.raises(IntegrityError, match="no checked certificate"):
        store(database, theorem, pieces[::2])
    with database.begin() as connection:
        records.offer(connection, certify(hexagonal_packing(10)), records.Origin("hexagonal"))
    with pytest.raises(IntegrityError, match="below the record"):
        store(database, theorem_of(10, Decimal("0.3")), None)


def test_an_older_bound_is_kept_unchecked_until_it_is_proved_again(database, cli):
    cli("restore", Path(__file__).parents[1] / "farm/frozen/0001/farm.zip")
    stored = "SELECT upper, checked FROM upper_bounds WHERE n = 3"
    assert rows(database, stored) == [(Decimal("1.03527718"), False)]
    assert json.loads(cli("audit", "--json").stdout)["unchecked_bounds"] == [3]
    cli("bound", 3, "--for", "1s")
    assert rows(database, stored) == [(Decimal("1.03527718"), True)]


@pytest.mark.parametrize(("upper", "source"), [("0.4212796", "unchecked"), ("0.40", "formula")])
def test_an_unchecked_bound_is_marked_or_hidden_and_gives_way_to_a_checked_one(
    upper, source, database, cli
):
    with database.begin() as connection:
        records.offer(connection, optimum(10), records.Origin("test"), refined=True)
        connection.execute(text("SET LOCAL packfarm.restoring = on"))
        connection.execute(text(f"INSERT INTO upper_bounds (n, upper) VALUES (10, {upper})"))
    known = "SELECT upper_bound, upper_bound_source FROM best_known"
    shown = Decimal(upper) if source == "unchecked" else upper_bound(10)
    assert rows(database, known) == [(shown, source)]
    [line] = [line for line in cli("show", 10).stdout.splitlines() if "upper bound" in line]
    assert str(shown) in line and source in line
    analysed = cli("analyze", 10, "--degree", 0).stdout
    assert source in next(line for line in analysed.splitlines() if "bounds on" in line)
    store(database, *proof(10, "1e-3"))
    assert rows(database, known) == [(theorem_above(10, "1e-3").upper, "checked")]
