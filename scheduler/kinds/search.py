"""Search jobs: the policy chooses them, and their candidates become records and elites."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from msgspec import Meta, Struct

from ...db import effort, published, records
from ...packing.problem import ROUNDING, SAME_M
from ...packing.proof.certificate import Certificate
from ...search.job import MAX_CANDIDATES, Outcome, Tally
from ...worker.messages import Job
from .. import policy
from ..agenda import Phase
from ..size_queue import SizeQueue
from ..state import State
from ..validation import (
    MAX_STRATEGIES,
    Amount,
    Faults,
    Label,
    Result,
    SentCandidate,
    Whole,
    check_candidate,
    prove,
    read,
)
from . import Kind

log = logging.getLogger(__name__)

MAX_REPEATS = 20  # that one job counts for, so that no single result can starve a size
MAX_BARREN = 3  # jobs in a row in which no strategy could do anything, before a size is dropped

Count = Annotated[int, Meta(ge=0, le=10**9)]


class SentTally(Struct):
    """What one strategy did, as in `Tally`."""

    starts: Count
    seconds: Amount
    best_m: Amount
    hits: Count


class Sent(Struct):
    """A search's result as its worker sends it."""

    candidates: Annotated[list[SentCandidate], Meta(max_length=MAX_CANDIDATES)]
    tallies: Annotated[dict[Label, SentTally], Meta(max_length=MAX_STRATEGIES)]
    repeats: Whole
    to_beat: Amount
    faults: Faults = {}


@dataclass(frozen=True)
class CheckedSearch:
    """A search's result, checked."""

    outcome: Outcome
    certificate: Certificate | None  # of the best candidate, if that may be a record
    best_m: float  # of the candidates and of the record that the job set out to beat


class Searching(Kind):
    """Keeps account of what each size has cost and yielded, for the policy to choose by."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._queue = SizeQueue(state)
        self._barren: Counter[int] = Counter()  # by n
        self._unsaved_jobs: Counter[int] = Counter()  # by n
        self._unsaved_yields: list[dict[str, Any]] = []

    def propose(self, count: int, allowance: float) -> list[Job]:
        return [Job("search", n, work) for n, work in self._queue.take(count)]

    def encode(self, job: Job) -> dict[str, Any]:
        state, size = self.state, self.state[job.n]
        parent = published.parent(state.connection, job.n) if job.n in state.published else None
        search = policy.make_job(
            size, job.work, job.method, job.seed, state.pools, state, parent, state.record_m
        )
        if search.elites:  # only such a job can try a neighbour's new record
            size.fresh_neighbour = False
            state.changed.add(job.n)
        return vars(search) | {"wanted": state.pools.wanted(job.n)}

    def validate(self, job: Job, result: Result) -> CheckedSearch:
        sent = read(Sent, result.parts)
        candidates = sorted(
            (check_candidate(c, job.n) for c in sent.candidates), key=lambda c: -c.m
        )
        total = sum(each.seconds for each in sent.tallies.values())
        scale = result.cpu_seconds / total if total > result.cpu_seconds else 1.0
        tallies = {
            name: Tally(each.starts, scale * each.seconds, each.best_m, min(each.hits, each.starts))
            for name, each in sent.tallies.items()
        }
        outcome = Outcome(tuple(candidates), tallies, min(sent.repeats, MAX_REPEATS), sent.faults)
        may_be_record = candidates and candidates[0].m > self.state[job.n].m + ROUNDING
        certificate = prove(candidates[0].points, job.n) if may_be_record else None
        return CheckedSearch(outcome, certificate, max([sent.to_beat, *(c.m for c in candidates)]))

    def accept(self, job: Job, result: Result, checked: CheckedSearch) -> bool:
        state, size, outcome = self.state, self.state[job.n], checked.outcome
        state.changed.add(job.n)
        if is_first := job.state != "done":
            size.seconds += result.cpu_seconds
        winner = None
        if checked.certificate:
            best, sent_by = outcome.candidates[0], state.origin_of(job, result)
            origin = records.Origin(
                job.method, best.strategy, published_id=best.published_id, **sent_by
            )
            if state.offer(checked.certificate, origin, refined=False):
                winner = best.strategy
        if job.n in state.held:
            state.pools.admit(job.n, outcome.candidates)
            size.rivals = policy.count_rivals(size, state.pools.distances(job.n))
        if is_first:
            if abs(checked.best_m - size.m) <= SAME_M and job.method == state.plan.method:
                size.repeats += outcome.repeats
            self._count(job, outcome.tallies, winner)
            self._note_faults(job, outcome)
        return winner is not None

    def _count(self, job: Job, tallies: Mapping[str, Tally], winner: str | None) -> None:
        self._unsaved_jobs[job.n] += 1
        for strategy in {*tallies, *filter(None, [winner])}:
            tally, won = tallies.get(strategy, Tally(0, 0.0, 0.0, 0)), int(strategy == winner)
            total = self.state[job.n].yields.setdefault(strategy, policy.Yield())
            total.seconds += tally.seconds
            total.records += won
            key = {"run_id": job.run_id, "n": job.n, "method": job.method, "strategy": strategy}
            self._unsaved_yields.append(key | vars(tally) | {"records": won})

    def _note_faults(self, job: Job, outcome: Outcome) -> None:
        self.state.note_faults(outcome.faults)
        is_barren = outcome.is_barren and self.state.agenda.phase is Phase.HUNTING
        self._barren[job.n] = self._barren[job.n] + 1 if is_barren else 0
        if self._barren[job.n] == MAX_BARREN:
            self.state.agenda.dropped.add(("search", job.n))
            log.warning(
                "n = %d gets no more jobs, since no strategy of the method works there", job.n
            )

    def opened(self, job: Job) -> None:
        self.state[job.n].pending += job.work
        self.state.changed.add(job.n)

    def closed(self, job: Job) -> None:
        if job.state != "failed":  # a failed job's work stays, or the policy would pick n for ever
            size = self.state[job.n]
            size.pending = max(0.0, round(size.pending - job.work, 6))
            self.state.changed.add(job.n)

    def save(self) -> None:
        if self._unsaved_jobs:
            method = {"method": self.state.plan.method}
            sizes = [_row(self.state[n], jobs) | method for n, jobs in self._unsaved_jobs.items()]
            effort.save(self.state.connection, sizes, self._unsaved_yields)
            self._unsaved_jobs, self._unsaved_yields = Counter(), []


def _row(size: policy.SizeState, jobs: int) -> dict[str, Any]:
    columns = ("n", "m", "repeats", "seconds_at_record", "fresh_neighbour")
    return {name: getattr(size, name) for name in columns} | {
        "jobs": jobs,
        "cpu_seconds": size.seconds,
    }
