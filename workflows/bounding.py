"""Bounding the best m on one core, and keeping the bound."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import Engine

from ..bounds.branch_and_bound import bracket
from ..db import bound_proofs, bounds, records
from ..packing.proof.certificate import Certificate, certify
from ..packing.refinement.refine import refine
from ..plumbing.clock import after
from ..plumbing.errors import ServiceError
from ..search import run
from ..search.solo import search_alone
from ..services.database import open_database

SEARCH_SECONDS = 2.0  # for a packing to start from, and never over a quarter of the time
REFINE_SECONDS = 5.0  # for one that becomes the record


@dataclass(frozen=True)
class TimedBracket:
    """What `packfarm bound` has reached, and how long that took."""

    bracket: bracket.Bracket
    seconds: float


def warm_up() -> None:
    run.warm_up()
    bracket.warm_up()


def bound(
    n: int,
    seconds: float,
    report: Callable[[TimedBracket], None],
    warn: Callable[[str], None],
    interrupted: Callable[[], bool],
) -> TimedBracket:
    """Narrow the bracket for so long at most, and store it. It is given even without a database."""
    try:
        is_reachable, record = True, load_record(n)
    except ServiceError as error:
        warn(f"the bound will not be stored: {error}")
        is_reachable, record = False, None
    began, time_is_up = time.monotonic(), after(seconds)
    found = bracket.narrow(
        first_packing(n, record, seconds, interrupted),
        lambda: interrupted() or time_is_up(),
        lambda so_far: report(TimedBracket(so_far, time.monotonic() - began)),
    )
    outcome = TimedBracket(found, time.monotonic() - began)
    try:
        if is_reachable:
            _store(found, outcome.seconds, record)
    except ServiceError as error:
        warn(f"the bound was not stored: {error}")
    return outcome


def load_record(n: int) -> Certificate | None:
    with open_database() as engine, engine.begin() as connection:
        return records.load(connection, n)


def first_packing(
    n: int, record: Certificate | None, seconds: float, interrupted: Callable[[], bool]
) -> Certificate:
    """The record or the result of a short search, whichever is better."""
    searched = after(min(SEARCH_SECONDS, seconds / 4))
    found = certify(search_alone(n, 0, "auto", lambda: interrupted() or searched()).points)
    return record if record and record.m >= found.m else found


def offer(engine: Engine, found: Certificate, record: Certificate | None) -> None:
    """Refine and keep the packing, if it beats the record."""
    if record is None or found.m > record.m:
        refined = refine(found.points, should_stop=after(REFINE_SECONDS))
        with engine.begin() as connection:
            origin = records.Origin("bound")
            records.offer(connection, refined.certificate, origin, refined.converged)


def refine_record(engine: Engine, n: int) -> Decimal:
    """Take n's record to its local optimum. Gives that m, even if the gain is too small."""
    if not (record := load_record(n)):
        return Decimal(0)
    refined = refine(record.points)
    with engine.begin() as connection:
        origin = records.credit_finder(connection, n, records.Origin("bound"))
        records.offer(connection, refined.certificate, origin, refined.converged)
    return refined.certificate.m


def _store(found: bracket.Bracket, seconds: float, record: Certificate | None) -> None:
    """Keep the bound with its certificate if it is the tightest, and the packing if it is best."""
    with open_database() as engine:
        with engine.begin() as connection:
            earlier = bound_proofs.proofs_of(connection, found.best.n)
            if found.proof and all(p.theorem.upper > found.upper for p in earlier if p.is_finished):
                proof_id = bound_proofs.begin(connection, *found.proof)
                bound_proofs.add_effort(connection, proof_id, seconds, found.nodes)
                bounds.store(connection, proof_id)
        offer(engine, found.best, record)
