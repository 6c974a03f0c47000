"""Proving an upper bound on the farm, from wherever the earlier runs left it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path

from sqlalchemy import Connection, Engine

from ..bounds.branch_and_bound.bracket import target_above
from ..bounds.branch_and_bound.listing import theorem_below
from ..bounds.branch_and_bound.shares import Shares
from ..bounds.branch_and_bound.tiles import LARGEST_N
from ..bounds.branch_and_bound.tree import theorem_of
from ..bounds.checker import document, file
from ..bounds.checker.theorem import Fault, Theorem
from ..db import bound_proofs, bounds, records, runs
from ..db.bound_proofs import Proof
from ..packing.formula_bounds import upper_bound
from ..packing.proof.certificate import EXACT
from ..plumbing.errors import InputError, PackfarmError
from ..plumbing.files import replacing
from ..plumbing.text import counted
from ..scheduler.plan import Plan
from ..scheduler.run import Progress, run_farm
from ..worker.machine import usable_cores
from . import bounding
from .checking_run import checking_run
from .final_check import check_and_store, drop_damaged_parts

LEAST_SHARE = 0.01  # done, for an estimate of what is left
MOST_CHECKS = 10  # of the whole proof by one command: a faulty worker is set aside after five

_shares = cache(Shares)


@dataclass(frozen=True)
class Standing:
    """How far the proof for one size has come."""

    n: int
    lower: Decimal
    upper: Decimal  # the tightest checked bound, or else Oler's
    checked: bool
    proof: Proof | None  # the one that closes the gap, or will
    share_done: float  # of the choices of tiles

    @property
    def closed(self) -> bool:
        return self.proof is not None and self.proof.is_finished

    @property
    def optima(self) -> int | None:
        """How many optimal packings there are at most, if that is proved."""
        return (len(self.proof.theorem.optima) or None) if self.proof and self.closed else None

    @property
    def exact(self) -> bool:
        """Whether there are exactly that many."""
        return bool(self.optima and self.proof and self.proof.theorem.exact)

    @property
    def cpu_seconds(self) -> float:
        return self.proof.cpu_seconds if self.proof else 0.0

    @property
    def cpu_seconds_left(self) -> float | None:
        """An estimate, as if each share of the choices cost the same."""
        if self.share_done < LEAST_SHARE:
            return None
        return self.cpu_seconds * (1 - self.share_done) / self.share_done


def check_reach(n: int) -> None:
    if n > LARGEST_N:
        raise InputError(
            f"n = {n} is out of reach: `prove` takes sizes up to {LARGEST_N}, "
            f"and `packfarm bound {n}` gives Oler's bound"
        )


def standing(connection: Connection, n: int, gap: Decimal | None) -> Standing:
    """Without a gap, the proof is the one that locates the optimal packings."""
    record = records.load(connection, n)
    lower = record.m if record else Decimal(0)
    proofs = [p for p in bound_proofs.proofs_of(connection, n) if p.theorem.upper > lower]
    best = next((proof for proof in proofs if proof.is_finished), None)
    if best and _is_enough(best.theorem, lower, gap):
        return Standing(n, lower, best.theorem.upper, True, best, 1.0)
    share = 0.0
    begun = (p for p in proofs if not p.is_finished and _is_wanted(p.theorem, lower, gap))
    if proof := next(begun, None):
        still_open = bound_proofs.open_ranges(connection, proof.id).values()
        share = _shares(proof.theorem).done(still_open)
    if best and best.theorem.upper <= upper_bound(n):
        return Standing(n, lower, best.theorem.upper, True, proof, share)
    return Standing(n, lower, upper_bound(n), False, proof, share)


def _is_enough(theorem: Theorem, m: Decimal, gap: Decimal | None) -> bool:
    return theorem.lower is not None if gap is None else theorem.upper <= EXACT.add(m, gap)


def _is_wanted(theorem: Theorem, m: Decimal, gap: Decimal | None) -> bool:
    """Whether an unfinished proof is worth going on with. A tighter one would cost more."""
    if gap is None or theorem.lower is not None:
        return gap is None and theorem.lower is not None
    return 0 <= target_above(m, gap) - theorem.upper < gap / 4


def prove(
    engine: Engine,
    plan: Plan,
    gap: Decimal | None,
    report: Callable[[Standing, Progress], None],
    report_check: Callable[[str], None],
    say: Callable[[str], None],
    interrupted: Callable[[], bool],
) -> Standing:
    """Work on the plan's size until the proof closes, the time is up, or the run is stopped.

    If a worker meets a better packing, that becomes the record and the proof starts again. The
    plan's time does not limit the final check, which could otherwise never end.
    """
    [n], seconds_left, cores = plan.sizes, plan.seconds, usable_cores()

    def look() -> Standing:
        with engine.begin() as connection:
            return standing(connection, n, gap)

    def show(progress: Progress) -> None:
        nonlocal seconds_left
        seconds_left = progress.plan.seconds - (progress.elapsed or 0.0)
        report(look(), progress)

    with engine.begin() as connection:
        for reason in drop_damaged_parts(connection, n):
            say(f"A damaged part of the stored proof is made again: {reason}")
    if not look().proof:
        record = bounding.load_record(n)
        bounding.offer(engine, bounding.first_packing(n, record, plan.seconds, interrupted), record)
    last_run_on, run_id, checks = None, None, 0
    while not _is_settled(engine, now := look()):
        if interrupted() or _is_stopped(engine, run_id):
            break
        if now.proof and now.share_done == 1:
            if checks == MOST_CHECKS:
                raise PackfarmError("the proof keeps failing its check: see the table `rejections`")
            say(
                f"Checking the whole proof on {counted(cores, 'core')}; Ctrl-C would lose only this"
            )
            with checking_run(engine, plan, run_id, interrupted) as (run_id, should_stop):
                flaws = check_and_store(engine, now.proof.id, cores, should_stop, report_check)
            if flaws:
                say(f"The check has reopened a part of the proof: {flaws[0].reason}")
            if should_stop():
                return look()
            last_run_on, checks = None, checks + 1
        elif seconds_left <= 0 or (now.proof and now.proof.id == last_run_on):
            break  # the time is up, or the run gave up a job
        else:
            last_run_on = now.proof.id if now.proof else _begin(engine, now, gap)
            options = {"proof": last_run_on}
            this = replace(plan, seconds=seconds_left, kinds=("bound",), options=options)
            run_id = run_farm(engine, this, show, interrupted)
    return now


def _is_settled(engine: Engine, now: Standing) -> bool:
    """Whether the proof is finished and unchanged since. Its bound is then the stored one."""
    with engine.begin() as connection:
        if not (now.proof and now.closed and bound_proofs.is_intact(connection, now.proof.id)):
            return False
        bounds.publish(connection, now.proof.id)
    return True


def _is_stopped(engine: Engine, run_id: int | None) -> bool:
    with engine.begin() as connection:
        return run_id is not None and runs.requests(connection, run_id).stop


def _begin(engine: Engine, now: Standing, gap: Decimal | None) -> int:
    if gap is None:
        theorem = theorem_below(now.n, bounding.refine_record(engine, now.n))
    else:
        theorem = theorem_of(now.n, target_above(now.lower, gap))
    with engine.begin() as connection:
        return bound_proofs.begin(connection, theorem)


def write_certificate(engine: Engine, proof_id: int, path: Path) -> None:
    """Write exactly what the checker has accepted, or nothing."""
    snapshot = engine.execution_options(isolation_level="REPEATABLE READ")
    try:
        with snapshot.begin() as connection:
            proof = bound_proofs.load(connection, proof_id)
            if not (proof and bound_proofs.is_intact(connection, proof_id)):
                raise Fault("the proof has yet to be checked as it stands; prove it again")
            lines = document.lines_of(proof.theorem, bound_proofs.pieces(connection, proof_id))
            with replacing(path, sync=True) as stream:
                file.write(stream, path, lines)
    except Fault as fault:
        raise PackfarmError(f"no certificate was written: {fault}") from None
