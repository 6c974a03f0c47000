"""Refinement jobs: digits for the records that were stored in double precision."""

import time
from collections import Counter
from typing import Any

from ...db import records
from ...packing.problem import SAME_M
from ...packing.refinement.outcome import Refined
from ...worker.messages import Job
from ..agenda import Phase
from ..backlog import Backlog
from ..policy import is_retired
from ..state import State
from ..validation import Result, prove, read_candidate
from . import Kind

QUICK_N = 400  # up to this size, a refinement takes a fraction of a search job's time

# A record is likely to fall before anyone reads its digits, until it has stood for the first time
# and withstood a search job, or has stood for the second.
TESTED_SECONDS, SETTLED_SECONDS = 20.0, 180.0
SECONDS_A_CIRCLE, LINEAR_UP_TO = 0.0015, 1_500  # of CPU; beyond that n, time grows as its square
MAX_TRIES, LONGER = 2, 4  # for one record; each try has this many times the last one's time


class Refining(Kind):
    """Refines the records that have stood longest, and as a run finishes, the smallest."""

    share = 0.03

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._backlog = Backlog("refinement", state.agenda, self._due, self._work)
        self._open: dict[int, tuple[int, float]] = {}  # the record of each job in flight, by n
        self._tries: Counter[tuple[int, float]] = Counter()  # by n and the time of its record

    def propose(self, count: int, allowance: float) -> list[Job]:
        return self._backlog.take(count, allowance)

    def _due(self) -> list[int]:
        return [n for n in self.state.unrefined if self._is_due(n)]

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
        return is_worth_it and self._tries[n, found_at] < MAX_TRIES

    def _work(self, n: int) -> float | None:
        if not self._is_due(n):
            return None
        tries = self._tries[n, self.state.unrefined[n]]
        return SECONDS_A_CIRCLE * n * max(1, n / LINEAR_UP_TO) * LONGER**tries

    def encode(self, job: Job) -> dict[str, Any]:
        return {"points": self.state.pools[job.n][0].points}

    def validate(self, job: Job, result: Result) -> Refined | None:
        """The optimum, or the points of an unfinished refinement if they are a real gain."""
        if (digits := result.parts.get("digits")) is not None:
            return Refined(prove(digits, job.n), converged=True)
        if (partial := result.parts.get("partial")) is not None:
            candidate = read_candidate(partial, job.n)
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
