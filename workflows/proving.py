"""Proving an upper bound on the farm, from wherever the earlier runs left it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path

from sqlalchemy import Connection, Engine

from ..db import bound_proofs, records
from ..db.bound_proofs import Proof
from ..packing.bounds import upper_bound
from ..packing.branch_and_bound.bracket import target_above
from ..packing.branch_and_bound.listing import theorem_below
from ..packing.branch_and_bound.shares import Shares
from ..packing.branch_and_bound.tiles import LARGEST_N
from ..packing.branch_and_bound.tree import theorem_of
from ..packing.checker import document
from ..packing.checker.theorem import Theorem
from ..packing.errors import InputError, PackfarmError
from ..packing.files import replacing
from ..packing.proof.certificate import EXACT
from ..packing.text import counted
from ..scheduler.plan import Plan
from ..scheduler.run import Progress, run_farm
from ..worker.machine import usable_cores
from . import bounding
from .final_check import check_and_store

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
        """How many optimal packings there are, if that is proved."""
        return (len(self.proof.theorem.optima) or None) if self.proof and self.closed else None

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

    if not look().proof:
        record = bounding.load_record(n)
        bounding.offer(engine, bounding.first_packing(n, record, plan.seconds, interrupted), record)
    last_run_on, checks = None, 0
    while not (now := look()).closed and not interrupted():
        if now.proof and now.share_done == 1:
            if checks == MOST_CHECKS:
                raise PackfarmError("the proof keeps failing its check: see the table `rejections`")
            say(
                f"Checking the whole proof on {counted(cores, 'core')}; Ctrl-C would lose only this"
            )
            if flaws := check_and_store(engine, now.proof.id, cores, interrupted, report_check):
                say(f"The check has reopened a part of the proof: {flaws[0].reason}")
            last_run_on, checks = None, checks + 1
        elif seconds_left <= 0 or (now.proof and now.proof.id == last_run_on):
            break  # the time is up, or the run was stopped or gave up a job
        else:
            last_run_on = now.proof.id if now.proof else _begin(engine, now, gap)
            options = {"proof": last_run_on}
            this = replace(plan, seconds=seconds_left, kinds=("bound",), options=options)
            run_farm(engine, this, show, interrupted)
    return now


def _begin(engine: Engine, now: Standing, gap: Decimal | None) -> int:
    if gap is None:
        theorem = theorem_below(now.n, bounding.refine_record(engine, now.n))
    else:
        theorem = theorem_of(now.n, target_above(now.lower, gap))
    with engine.begin() as connection:
        return bound_proofs.begin(connection, theorem)


def write_certificate(engine: Engine, proof: Proof, path: Path) -> None:
    with engine.begin() as connection, replacing(path, sync=True) as stream:
        for line in document.lines_of(proof.theorem, bound_proofs.pieces(connection, proof.id)):
            stream.write(line.encode())
