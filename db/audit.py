"""Checking the records and the upper bounds without trusting the triggers, or what stored them."""

import logging
import os
from contextlib import closing
from dataclasses import dataclass

from sqlalchemy import Connection, text

from ..bounds.checker.theorem import Fault
from ..packing.proof.exact import recheck
from . import bound_proofs, bounds, published, records
from .bound_proofs import Proof

log = logging.getLogger(__name__)

# A record is `covered` if the next larger one has the same packing, and claims as great an m.
# It then holds if that one does.
_EVERY_SIZE = text("""
    SELECT n, m, best, covered
    FROM (
        SELECT n, m,
            0 < m AND m <= lag(m) OVER falling AND packing_id = lag(packing_id) OVER falling
            AS covered
        FROM standing_records WINDOW falling AS (ORDER BY n DESC)
    ) r FULL JOIN (SELECT n, max(m) AS best FROM record_history GROUP BY n) h USING (n)
    ORDER BY n DESC
""")
_EVERY_BOUND = text("""
    SELECT n, upper, proof_id, m FROM upper_bounds LEFT JOIN records USING (n) ORDER BY n
""")


@dataclass(frozen=True)
class AuditedBound:
    """A stored upper bound. One without a certificate can only be contradicted."""

    n: int
    proof_id: int | None
    fault: str | None


def faults(connection: Connection) -> list[tuple[int, str | None]]:
    """Each size that has or had a record, and what is wrong with it, if anything.

    It reads one snapshot, so it must be the first to use the connection's transaction.
    """
    connection.execute(text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"))
    verdicts: list[tuple[int, str | None]] = []
    fault = None  # of the next larger record's packing
    for n, m, best, covered in connection.execute(_EVERY_SIZE).all():
        if m is None:
            verdicts.append((n, "the record is missing, though the history has one"))
            continue
        if fault or not covered:
            fault = _packing_fault(connection, n)
        is_below = not fault and best is not None and m < best
        verdicts.append((n, "the record is below an earlier one" if is_below else fault))
    damaged = {packing.n: packing.file for packing in published.damaged(connection)}
    lie = "the published packing {!a:.100} does not have its m".format
    return [
        (n, fault or (lie(damaged[n]) if n in damaged else None)) for n, fault in verdicts[::-1]
    ]


def _packing_fault(connection: Connection, n: int) -> str | None:
    record = records.stored(connection, n)
    assert record, "the snapshot has just listed it"
    is_paired = len(record.x) == len(record.y)
    return recheck(n, record.m, record.points) if is_paired else "x and y differ in length"


def audit_bounds(connection: Connection) -> list[AuditedBound]:
    """Compare each upper bound with its record, and replay every finished proof."""
    proofs = {proof.id: proof for proof in bound_proofs.every_finished(connection)}
    audited = []
    for n, upper, proof_id, m in connection.execute(_EVERY_BOUND).all():
        fault = "the upper bound is below the record" if m is not None and upper < m else None
        if proof_id is not None:
            proof = proofs.pop(proof_id, None)
            if proof and (proof.theorem.n, proof.theorem.upper) == (n, upper):
                fault = fault or _proof_fault(connection, proof)
            else:
                fault = "the upper bound has no finished certificate of its own"
        audited.append(AuditedBound(n, proof_id, fault))
    for proof in proofs.values():  # weaker ones, which count only if they are false
        if fault := _proof_fault(connection, proof):
            audited.append(AuditedBound(proof.theorem.n, proof.id, fault))
    return audited


def withdraw_failed(connection: Connection, audited: list[AuditedBound]) -> None:
    """Take the mark from each proof that has failed, and say so in the log."""
    for bound in audited:
        if bound.fault and bound.proof_id is not None:
            bounds.withdraw(connection, bound.proof_id)
            log.warning(
                "n = %d has lost its upper bound until `packfarm prove` mends the proof: %s",
                bound.n,
                bound.fault,
            )


def _proof_fault(connection: Connection, proof: Proof) -> str | None:
    """What is wrong with a finished certificate, if anything."""
    from ..bounds.checker import verdict  # a farm without bounds is spared loading numba

    try:
        with closing(bound_proofs.pieces(connection, proof.id)) as pieces:
            verdict.check(proof.theorem, pieces, threads=os.cpu_count() or 1)
    except Fault as fault:
        return f"the upper bound's certificate does not hold: {fault}"
    return None
