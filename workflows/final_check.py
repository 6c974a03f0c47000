"""The check of a whole proof, which alone makes its bound count. What fails is opened again."""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Engine

from ..bounds.branch_and_bound.exact_form import with_exact_form
from ..bounds.checker import verdict
from ..bounds.checker.lemmas import LemmaChecker
from ..bounds.checker.theorem import Fault, Piece, Theorem
from ..bounds.checker.verdict import Flaw
from ..db import bound_proofs, bounds, reports, workers
from ..db.bound_proofs import Proof


def check_and_store(
    engine: Engine,
    proof_id: int,
    threads: int,
    should_stop: Callable[[], bool] = lambda: False,
    report: Callable[[str], None] = lambda text: None,
) -> list[Flaw]:
    """Check a proof with no open piece, as the database holds it, and store its bound if it holds.

    Its listed packings first get their exact form, if one is found. If the proof does not hold,
    this gives its flaws, and the cases that they leave uncovered are open again. Where that cannot
    mend it, the proof is discarded.
    """
    began = time.process_time()
    with engine.begin() as connection:
        proof = bound_proofs.load(connection, proof_id, lock=True)
        if not proof or bound_proofs.open_ranges(connection, proof_id):
            return []  # another command has got there first
        had_holes, theorem = _fill_holes(connection, proof), with_exact_form(proof.theorem)
        try:
            with closing(bound_proofs.pieces(connection, proof_id)) as pieces:
                flaws = list(verdict.flaws(theorem, pieces, should_stop, threads, report))
        except verdict.CheckStopped:
            return []
        except Fault as fault:
            flaws = [Flaw(None, str(fault))]
        bound_proofs.add_effort(connection, proof_id, time.process_time() - began, 0)
        if not flaws:
            bound_proofs.set_exact_form(connection, proof_id, theorem.exact)
            bounds.store(connection, proof_id)
        elif all(flaw.start is None for flaw in flaws):
            bound_proofs.discard(connection, proof_id)
        else:
            # An honest worker leaves cases uncovered too, if a lemma that it relied on has gone.
            is_lemma_gone = had_holes or any(flaw.case is None for flaw in flaws)
            _reopen(connection, proof_id, flaws, is_lemma_gone)
    return flaws


def drop_damaged_parts(connection: Connection, n: int) -> list[str]:
    """Rid n's proofs of what no work on their cases can mend. Gives the reason for each loss.

    A faulty list of packings is emptied, since the search meets them again. Any other fault of a
    theorem, or of the pieces' ranges, costs the whole proof.
    """
    reasons = []
    for proof in bound_proofs.proofs_of(connection, n):
        if bound_proofs.is_intact(connection, proof.id):
            continue
        reason = _fault_of(replace(proof.theorem, optima=()))
        if reason or not bound_proofs.has_sound_ranges(connection, proof):
            bound_proofs.discard(connection, proof.id)
            reasons.append(reason or "its pieces overlap, or lie outside its cases")
        elif reason := _fault_of(proof.theorem):
            bound_proofs.clear_optima(connection, proof.id)
            reasons.append(reason)
    return reasons


def _fault_of(theorem: Theorem) -> str | None:
    try:
        LemmaChecker(theorem)
    except Fault as fault:
        return str(fault)
    return None


def _fill_holes(connection: Connection, proof: Proof) -> bool:
    """Put a piece without lemmas wherever one is missing. Says whether any was."""
    done = bound_proofs.done_ranges(connection, proof.id)
    stops, starts = [0, *(r.stop for r in done)], [*(r.start for r in done), proof.theorem.cases]
    holes = [
        Piece(stop, start, []) for stop, start in zip(stops, starts, strict=True) if stop < start
    ]
    for hole in holes:
        bound_proofs.add_piece(connection, proof.id, hole)
    return bool(holes)


def _reopen(connection: Connection, proof_id: int, flaws: list[Flaw], is_lemma_gone: bool) -> None:
    """Drop the false lemmas, open the uncovered cases, and hold both against their workers."""
    by_piece: defaultdict[int, list[Flaw]] = defaultdict(list)
    for flaw in flaws:
        if flaw.start is not None:
            by_piece[flaw.start].append(flaw)
    run, homeless = reports.run(connection), []
    for start, own in by_piece.items():
        piece, worker = bound_proofs.take_piece(connection, proof_id, start)
        false = {flaw.lemma for flaw in own}
        lemmas = piece.lemmas if isinstance(piece.lemmas, list) else []
        true = [lemma for place, lemma in enumerate(lemmas) if place not in false]
        reached = min((flaw.case for flaw in own if flaw.case is not None), default=piece.stop)
        if start < reached:
            bound_proofs.add_piece(connection, proof_id, Piece(start, reached, true), worker)
        else:
            homeless.append(true)
        if reached < piece.stop:
            bound_proofs.add_piece(connection, proof_id, Piece(reached, piece.stop, None))
        if run and worker and (own[0].case is None or not is_lemma_gone):
            reason = f"the checker refuses it: {own[0].reason}"
            workers.note_rejection(connection, run["run_id"], worker, None, reason)
    _rehouse(connection, proof_id, homeless)


def _rehouse(connection: Connection, proof_id: int, homeless: list[list[Any]]) -> None:
    """Share out the true lemmas of the pieces that are wholly open again, since others use them."""
    hosts = bound_proofs.done_ranges(connection, proof_id)[: len(homeless)]
    for place, host in enumerate(hosts):
        piece, worker = bound_proofs.take_piece(connection, proof_id, host.start)
        guests = [lemma for lemmas in homeless[place :: len(hosts)] for lemma in lemmas]
        enlarged = replace(piece, lemmas=piece.lemmas + guests)
        bound_proofs.add_piece(connection, proof_id, enlarged, worker)
