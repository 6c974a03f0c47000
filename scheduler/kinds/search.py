"""Search jobs: the policy chooses them, and their candidates become records and elites."""

from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Any

from msgspec import Meta, Struct

from ...db import effort, published, records
from ...packing.problem import ROUNDING, SAME_M
from ...packing.proof.certificate import Certificate
from ...search.job import MAX_CANDIDATES, Candidate
from ...worker.messages import Job
from .. import policy
from ..size_queue import SizeQueue
from ..state import State
from ..validation import Amount, Label, Result, SentCandidate, Whole, check_candidate, prove, read
from . import Kind

MAX_STRATEGIES = 32  # in one result
MAX_REPEATS = 20  # that one job counts for, so that no single result can starve a size


class Sent(Struct):
    """A search's result as its worker sends it."""

    candidates: Annotated[list[SentCandidate], Meta(max_length=MAX_CANDIDATES)]
    seconds: Annotated[dict[Label, Amount], Meta(max_length=MAX_STRATEGIES)]
    repeats: Whole
    to_beat: Amount


@dataclass(frozen=True)
class CheckedSearch:
    """A search's result, checked."""

    candidates: list[Candidate]  # best first
    certificate: Certificate | None  # of the best, if that may be a record
    seconds: dict[str, float]  # by strategy
    repeats: int  # ties with `best_m`
    best_m: float  # of the candidates and of the record that the job set out to beat


class Searching(Kind):
    """Keeps account of what each size has cost and yielded, for the policy to choose by."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._queue = SizeQueue(state)
        self._unsaved_jobs: Counter[int] = Counter()  # by n
        self._unsaved_yields: list[dict[str, Any]] = []

    def propose(self, count: int, allowance: float) -> list[Job]:
        return [Job("search", n, work) for n, work in self._queue.take(count)]

    def encode(self, job: Job) -> dict[str, Any]:
        state, size = self.state, self.state[job.n]
        parent = published.parent(state.connection, job.n) if job.n in state.published else None
        search = policy.make_job(size, job.work, job.method, job.seed, state.pools, state, parent)
        if search.elites:  # only such a job can try a neighbour's new record
            size.fresh_neighbour = False
            state.changed.add(job.n)
        return vars(search) | {"wanted": state.pools.wanted(job.n)}

    def validate(self, job: Job, result: Result) -> CheckedSearch:
        sent = read(Sent, result.parts)
        candidates = sorted(
            (check_candidate(c, job.n) for c in sent.candidates), key=lambda c: -c.m
        )
        seconds = sent.seconds
        if (total := sum(seconds.values())) > result.cpu_seconds:
            seconds = {name: spent * result.cpu_seconds / total for name, spent in seconds.items()}
        best_m = max([sent.to_beat, *(each.m for each in candidates)])
        may_be_record = candidates and candidates[0].m > self.state[job.n].m + ROUNDING
        certificate = prove(candidates[0].points, job.n) if may_be_record else None
        return CheckedSearch(
            candidates, certificate, seconds, min(sent.repeats, MAX_REPEATS), best_m
        )

    def accept(self, job: Job, result: Result, checked: CheckedSearch) -> bool:
        state, size, is_first = self.state, self.state[job.n], job.state != "done"
        state.changed.add(job.n)
        if is_first:
            size.seconds += result.cpu_seconds
        winner = None
        if checked.certificate:
            best, sent_by = checked.candidates[0], state.origin_of(job, result)
            origin = records.Origin(
                job.method, best.strategy, published_id=best.published_id, **sent_by
            )
            if state.offer(checked.certificate, origin, refined=False):
                winner = best.strategy
        if job.n in state.held:
            state.pools.admit(job.n, checked.candidates)
        if is_first:
            if abs(checked.best_m - size.m) <= SAME_M and job.method == state.plan.method:
                size.repeats += checked.repeats
            self._count(job, checked.seconds, winner)
        return winner is not None

    def _count(self, job: Job, seconds: dict[str, float], winner: str | None) -> None:
        self._unsaved_jobs[job.n] += 1
        for strategy in {*seconds, *filter(None, [winner])}:
            spent, won = seconds.get(strategy, 0.0), int(strategy == winner)
            total = self.state[job.n].yields.setdefault(strategy, policy.Yield())
            total.seconds += spent
            total.records += won
            key = {"n": job.n, "method": job.method, "strategy": strategy}
            self._unsaved_yields.append(key | {"cpu_seconds": spent, "records": won})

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
