"""The runs of a trial. Each is one job, and what it finds is offered as a record."""

from collections import Counter, deque
from dataclasses import dataclass
from typing import Annotated, Any, cast

from msgspec import Meta, Struct

from ...db import records, trials
from ...packing.problem import ROUNDING
from ...packing.proof.certificate import Certificate
from ...search.job import Candidate
from ...worker.messages import Job
from .. import policy
from ..state import State
from ..validation import Amount, Faults, Result, SentCandidate, check_candidate, prove, read
from . import Kind


class Sent(Struct):
    """A run's result as its worker sends it."""

    best: SentCandidate
    gains: Annotated[list[tuple[Amount, Amount]], Meta(min_length=1, max_length=10_000)]
    seconds: Amount
    is_whole: bool  # it was not told to stop
    faults: Faults


@dataclass(frozen=True)
class CheckedRun:
    """A run's result, with its packing checked, and proved if that may be a record."""

    sent: Sent
    best: Candidate
    certificate: Certificate | None


class Trying(Kind):
    """Works on the trial that is the plan's option `trial`. A job's part is its run's id."""

    in_hunts = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._trial = cast(trials.Trial, state.plan.options.get("trial"))
        left = trials.runs_left(state.connection, self._trial) if self._trial else []
        self._runs = {run.id: run for run in left}
        self._waiting = deque(self._runs)
        self._taken: set[int | None] = set()
        self._unfinished = Counter(run.n for run in left)
        self._starts: dict[int, list[Candidate]] = {}  # by n: the same for all arms

    def propose(self, count: int, allowance: float) -> list[Job]:
        jobs: list[Job] = []
        while self._waiting and len(jobs) < count:
            if (run := self._runs.get(self._waiting.popleft())) and run.id not in self._taken:
                jobs.append(Job("trial", run.n, self._trial.work, run.id))
        return jobs

    def encode(self, job: Job) -> dict[str, Any]:
        if not (run := self._runs.get(job.part)):
            return {}  # an earlier run of the farm left it open
        if self._trial.from_records and job.n not in self._starts:
            self._starts[job.n] = policy.parents(
                job.n, self.state.pools, self.state, self.state.record_m, self._trial.seed
            )
        elites = list(map(vars, self._starts.get(job.n, [])))
        return {
            "method": run.method,
            "seed": [self._trial.seed, run.n, run.repeat],
            "elites": elites,
        }

    def validate(self, job: Job, result: Result) -> CheckedRun | None:
        if job.part not in self._runs:
            return None
        sent = read(Sent, result.parts)
        best = check_candidate(sent.best, job.n)
        may_be_record = best.m > self.state[job.n].m + ROUNDING
        return CheckedRun(sent, best, prove(best.points, job.n) if may_be_record else None)

    def accept(self, job: Job, result: Result, checked: CheckedRun | None) -> bool:
        if not checked:
            return False
        state, run, best, sent = self.state, self._runs[job.part], checked.best, checked.sent
        state.note_faults(sent.faults)
        if sent.is_whole:
            gains = [[seconds, min(m, best.m)] for seconds, m in sent.gains]
            trials.finish_run(state.connection, run.id, best.m, sent.seconds, gains)
            del self._runs[run.id]
            self._unfinished[job.n] -= 1
            if not self._unfinished[job.n]:
                self._starts.pop(job.n, None)
        if not checked.certificate:
            return False
        sent_by = state.origin_of(job, result)
        origin = records.Origin(
            run.method, best.strategy, **sent_by, published_id=best.published_id
        )
        is_record = state.offer(checked.certificate, origin, refined=False)
        state.pools.forget(job.n)
        return is_record

    def opened(self, job: Job) -> None:
        self._taken.add(job.part)

    def closed(self, job: Job) -> None:
        """A run whose worker was told to stop goes to another. One that kept failing is left."""
        self._taken.discard(job.part)
        if job.part in self._runs and job.state != "failed":
            self._waiting.appendleft(job.part)
