"""Jobs for the proof of an upper bound. Each strikes out cases, from the start of an open range.

A piece is taken in after a spot check only, so that one scheduler can feed many workers. Nothing
rests on it until the final check has replayed the whole proof.
"""

import heapq
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from msgspec import Struct

from ...bounds.branch_and_bound.shares import Shares
from ...bounds.checker.theorem import Fault, Piece, Theorem
from ...db import bound_proofs, records
from ...packing.proof.certificate import Certificate
from ...plumbing.errors import PackfarmError
from ...worker.encoding import encode_tile_sets
from ...worker.messages import Job
from ..state import State
from ..validation import Invalid, Result, Whole, prove, read
from . import Kind

# Of CPU. Jobs are short at first, since a job gains nothing from the lemmas of those beside it.
LEAST_SECONDS = 0.25
MOST_SECONDS = 30.0
SHARE_OF_SPENT = 0.02  # between those two, a job gets this share of the proof's time so far

MOST_KNOWN = 500_000  # lemmas that go with a job: those with the fewest tiles
ENCODING_SHARE = 0.1  # of the scheduler's time, at most, goes into encoding those
NEARLY = 5e-13  # a packing this little short of the target is in the way of its proof
MOST_NODES = 10**12  # of one job: more is no honest count

# The spot check replays so many lemmas of a piece, of up to so many numbers. It takes those with
# the fewest tiles, since a false one of those would mislead the other workers most.
SPOT_LEMMAS = 4
SPOT_NUMBERS = 50


class Sent(Struct):
    """How far a job says that it has come. The checker judges its lemmas."""

    reached: Whole
    nodes: Whole


@dataclass(frozen=True)
class Found:
    """What a job has brought."""

    piece: Piece | None = None
    nodes: int = 0
    better: Certificate | None = None  # a packing that makes the theorem false, or too close to it
    optimum: dict[str, Any] | None = None  # a packing to list


class KnownLemmas:
    """The tile sets that go with each job. On a large farm, a few jobs share one encoding."""

    def __init__(self) -> None:
        self._tile_sets = np.empty(0, np.int64)
        self._text, self._kept_until = "", 0.0

    def add(self, tile_sets: list[int]) -> None:
        known = np.append(self._tile_sets, np.array(tile_sets, np.int64))
        if len(known) > MOST_KNOWN:
            known = known[np.argpartition(np.bitwise_count(known), MOST_KNOWN)[:MOST_KNOWN]]
        self._tile_sets = known

    def encoded(self) -> str:
        if (began := time.monotonic()) >= self._kept_until:
            self._text = encode_tile_sets(self._tile_sets)
            self._kept_until = began + (time.monotonic() - began) / ENCODING_SHARE
        return self._text


class Bounding(Kind):
    """Works on the proof that the plan's option `proof` names. A job's part is an open piece.

    A piece's range never changes. What is left of it, or a half of it, is a new piece.
    """

    in_hunts = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._open: dict[int, range] = {}
        self._taken: set[int | None] = set()  # the pieces in flight, and those given up
        self._listed_for: dict[int, int] = {}  # by job: the listed packings that it first carried
        self._is_beaten = False
        proof_id = state.plan.options.get("proof")
        if not (proof := proof_id and bound_proofs.load(state.connection, proof_id)):
            return
        self._proof_id, self._spent = proof.id, proof.cpu_seconds
        self._adopt(proof.theorem)
        self._open = bound_proofs.open_ranges(state.connection, proof.id)
        self._shares, self._known = Shares(proof.theorem), KnownLemmas()
        for piece in bound_proofs.pieces(state.connection, proof.id):
            with suppress(Fault):  # the final check deals with a damaged piece
                self._known.add(self._tile_sets(piece.lemmas))

    def _adopt(self, theorem: Theorem) -> None:
        from ...bounds.checker.lemmas import LemmaChecker  # other runs are spared loading numba

        try:
            self._checker: LemmaChecker = LemmaChecker(theorem)
        except Fault as fault:
            raise PackfarmError(f"the proof is damaged ({fault}): prove it again") from None
        self._theorem = theorem

    def _tile_sets(self, lemmas: Any) -> list[int]:
        if not isinstance(lemmas, list):
            raise Fault("the lemmas are not a list")
        return list(map(self._checker.read, lemmas))

    def propose(self, count: int, allowance: float) -> list[Job]:
        if not self._open or self._is_beaten or self._is_overtaken():
            return []
        free = self._free()
        while len(free) < count:
            if not (long := [piece_id for piece_id in free if len(self._open[piece_id]) > 1]):
                break
            halves = self._shares.halves(self._open[long[0]])
            self._replace(long[0], [Piece(half.start, half.stop, None) for half in halves])
            free = self._free()
        work = min(max(LEAST_SECONDS, SHARE_OF_SPENT * self._spent), MOST_SECONDS)
        work = max(work, self.state.least_work)
        return [Job("bound", self._theorem.n, work, piece_id) for piece_id in free[:count]]

    def _is_overtaken(self) -> bool:
        """Whether the record has risen too far for this proof, as far as floats can tell."""
        margin = -NEARLY if self._theorem.lower is None else NEARLY
        return self.state[self._theorem.n].m > float(self._theorem.upper) + margin

    def _free(self) -> list[int]:
        """The open pieces without a job, the largest first."""
        free = self._open.keys() - self._taken
        return sorted(free, key=lambda k: (-self._shares.of(self._open[k]), -len(self._open[k])))

    def _replace(self, piece_id: int, pieces: list[Piece], worker: str | None = None) -> None:
        connection = self.state.connection
        bound_proofs.take_piece(connection, self._proof_id, self._open.pop(piece_id).start)
        for piece in pieces:
            if piece.lemmas is None:
                new_id = bound_proofs.add_piece(connection, self._proof_id, piece)
                self._open[new_id] = range(piece.start, piece.stop)
            else:
                bound_proofs.add_piece(connection, self._proof_id, piece, worker)

    def encode(self, job: Job) -> dict[str, Any]:
        if not (cases := self._open.get(job.part or 0)):
            return {}  # an earlier run left it open, for another proof
        theorem, needed = self._theorem, ("points", "contacts", "radius")
        self._listed_for.setdefault(job.id, len(theorem.optima))
        return {
            "upper": str(theorem.upper),
            "lower": theorem.lower and str(theorem.lower),
            "optima": [{key: entry[key] for key in needed} for entry in theorem.optima],
            "columns": theorem.columns,
            "rows": theorem.rows,
            "start": cases.start,
            "stop": cases.stop,
            "known": self._known.encoded(),
        }

    def validate(self, job: Job, result: Result) -> Found:
        if not (cases := self._open.get(job.part or 0)):
            return Found()
        found = self._judge(job, result.parts["digits"]) if "digits" in result.parts else Found()
        if found.better:
            return found
        sent = read(Sent, result.parts)
        reached, nodes = sent.reached, sent.nodes
        if not cases.start <= reached <= cases.stop or nodes > MOST_NODES:
            raise Invalid("`reached` or `nodes` is outside the job's range")
        if reached == cases.start:
            return found  # it was stopped within its first case
        piece = Piece(cases.start, reached, result.parts.get("lemmas"))
        try:
            self._spot_check(piece.lemmas)
        except Fault as fault:
            raise Invalid(f"the checker refuses it: {fault}") from None
        return replace(found, piece=piece, nodes=nodes)

    def _spot_check(self, lemmas: Any) -> None:
        self._tile_sets(lemmas)
        short = (lemma for lemma in lemmas if len(lemma) <= SPOT_NUMBERS)
        sample = heapq.nsmallest(SPOT_LEMMAS, short, key=lambda lemma: lemma[0].bit_count())
        for fault in self._checker.faults(sample).values():
            raise Fault(fault)

    def _judge(self, job: Job, digits: Any) -> Found:
        """What a packing means that the job has met."""
        from ...bounds.branch_and_bound import listing
        from ...packing.refinement.refine import refine

        theorem, packing = self._theorem, prove(digits, job.n)
        if float(packing.m) <= float(theorem.target) - NEARLY:
            raise Invalid("the packing does not reach the bound that it is said to break")
        if theorem.lower is None:
            return Found(better=packing)
        packing = refine(packing.points).certificate
        if packing.m >= theorem.upper:
            return Found(better=packing)
        if (place := listing.place_in_list(theorem, packing)) is not None:
            if place < self._listed_for.get(job.id, 0):
                raise Invalid("the packing that it has met was listed in its job")
            return Found()  # another job has met it meanwhile
        try:
            return Found(optimum=listing.with_optimum(theorem, packing).optima[-1])
        except listing.Unlistable as reason:
            raise PackfarmError(
                f"locating the optima of n = {job.n} needs a better record or another argument, "
                f"since {reason}. `packfarm prove {job.n}` can still prove a gap"
            ) from None

    def accept(self, job: Job, result: Result, checked: Found) -> bool:
        connection = self.state.connection
        if checked.better:
            self._is_beaten = True
            origin = records.Origin("bound", **self.state.origin_of(job, result))
            return self.state.offer(checked.better, origin, refined=False)
        if checked.optimum:
            bound_proofs.add_optimum(connection, self._proof_id, checked.optimum)
            self._adopt(replace(self._theorem, optima=(*self._theorem.optima, checked.optimum)))
        if (piece := checked.piece) and job.part:
            stop = self._open[job.part].stop
            rest = [Piece(piece.stop, stop, None)] if piece.stop < stop else []
            self._replace(job.part, [piece, *rest], result.worker)
            self._known.add([lemma[0] for lemma in piece.lemmas])
            self._spent += result.cpu_seconds
            bound_proofs.add_effort(connection, self._proof_id, result.cpu_seconds, checked.nodes)
        return False

    def opened(self, job: Job) -> None:
        self._taken.add(job.part)

    def closed(self, job: Job) -> None:
        self._listed_for.pop(job.id, None)
        if job.state != "failed":
            self._taken.discard(job.part)
