"""Refinement jobs: digits for the records that were stored in double precision."""

import math
import time
from collections import Counter, deque
from typing import Any

from msgspec import Struct

from ...db import records
from ...packing.problem import SAME_M
from ...packing.refinement.outcome import Refined
from ...worker.messages import Job
from ..agenda import Phase
from ..policy import is_retired
from ..state import State
from ..validation import Result, SentCandidate, check_candidate, prove, read
from . import Kind

# A young record is likely to fall before anyone reads its digits. So it must have stood this long:
TESTED_SECONDS = 20.0  # if a search job has failed to beat it
SETTLED_SECONDS = 180.0  # otherwise
SECONDS_A_CIRCLE = 0.0015  # of CPU
LINEAR_UP_TO = 1_500  # n; beyond it, the time grows with the square of n
MAX_TRIES = 2  # for one record
LONGER = 4  # each try has this many times the last one's time
LOOK_SECONDS = 5.0  # between two looks through all the records


class Sent(Struct):
    """A refinement's result: the digits of the optimum, or else the best points so far."""

    digits: list[tuple[str, str]] | None = None
    partial: SentCandidate | None = None


class Refining(Kind):
    """Refines the records that have stood, the smallest first, since those take least time."""

    share = 0.03

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._open: dict[int, tuple[int, float]] = {}  # the record of each job in flight, by n
        self._tries: Counter[tuple[int, float]] = Counter()  # by n and the time of its record
        self._due: deque[int] = deque()
        self._looked_at, self._looked_in = -math.inf, state.agenda.phase

    def propose(self, count: int, allowance: float) -> list[Job]:
        self._look()
        jobs: list[Job] = []
        while self._due and len(jobs) < count:
            if self._is_due(n := self._due[0]):
                tries = self._tries[n, self.state.unrefined[n]]
                work = SECONDS_A_CIRCLE * n * max(1, n / LINEAR_UP_TO) * LONGER**tries
                if work > allowance:
                    break
                allowance -= work
                jobs.append(Job("refinement", n, work))
            self._due.popleft()
        return jobs

    def _look(self) -> None:
        phase, now = self.state.agenda.phase, time.monotonic()
        is_stale = now > self._looked_at + LOOK_SECONDS or phase is not self._looked_in
        if is_stale or (phase is Phase.FINISHING and not self._due):
            self._due = deque(sorted(filter(self._is_due, self.state.unrefined)))
            self._looked_at, self._looked_in = now, phase

    def _is_due(self, n: int) -> bool:
        """A record is worth its digits once the search has failed to beat it, or never will."""
        state, agenda = self.state, self.state.agenda
        found_at = state.unrefined.get(n)
        if found_at is None or n not in agenda.all_sizes or n in self._open:
            return False
        size, age = state[n], time.time() - found_at
        is_tested = age > TESTED_SECONDS and size.seconds > size.seconds_at_record
        is_settled = is_tested or age > SETTLED_SECONDS or agenda.phase is Phase.FINISHING
        is_worth_it = (size.seconds > 0 and is_settled) or is_retired(size)
        has_tries = self._tries[n, found_at] < MAX_TRIES and not agenda.is_dropped("refinement", n)
        return is_worth_it and has_tries

    def encode(self, job: Job) -> dict[str, Any]:
        return {"points": self.state.pools[job.n][0].points}

    def validate(self, job: Job, result: Result) -> Refined | None:
        """The optimum, or the points of an unfinished refinement if they are a real gain."""
        sent = read(Sent, result.parts)
        if sent.digits is not None:
            return Refined(prove(sent.digits, job.n), converged=True)
        if sent.partial:
            candidate = check_candidate(sent.partial, job.n)
            if candidate.m > self.state[job.n].m + SAME_M:
                return Refined(prove(candidate.points, job.n), converged=False)
        return None

    def accept(self, job: Job, result: Result, checked: Refined | None) -> bool:
        if checked:
            origin = records.Origin("refinement", **self.state.origin_of(job, result))
            origin = records.credit_finder(self.state.connection, job.n, origin)
            if self.state.offer(checked.certificate, origin, checked.converged):
                self.state.pools.forget(job.n)
        return False  # the search that found the packing has the credit

    def opened(self, job: Job) -> None:
        self._open[job.n] = job.n, self.state.unrefined.get(job.n, 0.0)

    def closed(self, job: Job) -> None:
        if (record := self._open.pop(job.n, None)) and job.state != "cancelled":
            self._tries[record] += 1
