"""Analysis jobs: the rattlers and the stress of records that have none stored.

A result only waits in the table `findings`. The process of `scheduler/analyst.py` makes the proofs
from it, so that they hold up no other result.
"""

import json
import math
import re
import time
from collections import Counter
from typing import Any

from ...db import analyses
from ...worker.messages import Job
from ..agenda import Phase
from ..backlog import Backlog
from ..state import State
from ..validation import Invalid, Result
from . import Kind
from .refinement import SETTLED_SECONDS

SECONDS_A_CIRCLE, LINEAR_UP_TO = 0.0004, 2_000  # of CPU; beyond that n, time grows as its square
UNREFINED_SECONDS = 600.0  # for which an unrefined record is left to the refinement
RETRY_SECONDS = 30.0  # after a job that led to no analysis; each further one doubles the wait


class Analysing(Kind):
    """Analyses the records that have stood longest, and as a run finishes, its smallest."""

    share = 0.006

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._backlog = Backlog("analysis", state.agenda, self._due, self._work)
        self._tries: Counter[int] = Counter()  # of the present record
        self._tried_m: dict[int, float] = {}
        self._not_before: dict[int, float] = {}  # infinite while a job is in flight

    def propose(self, count: int, allowance: float) -> list[Job]:
        return self._backlog.take(count, allowance)

    def _due(self) -> list[int]:
        state = self.state
        if state.agenda.phase is Phase.HUNTING:
            return analyses.unanalysed(state.connection, SETTLED_SECONDS)
        due = analyses.unanalysed(state.connection, 0.0)
        return [n for n in due if n in state.agenda.all_sizes and n not in state.unrefined]

    def _work(self, n: int) -> float | None:
        awaits_digits = self.state.unrefined.get(n, 0) > time.time() - UNREFINED_SECONDS
        if awaits_digits or self._not_before.get(n, -math.inf) > time.monotonic():
            return None
        return SECONDS_A_CIRCLE * n * max(1, n / LINEAR_UP_TO)

    def encode(self, job: Job) -> dict[str, Any]:
        return analyses.record_as_text(self.state.connection, job.n)

    def validate(self, job: Job, result: Result) -> tuple[str, str] | None:
        """The m of the record that was analysed, and the findings. The analyst judges those."""
        if "findings" not in result.parts:
            return None
        m = result.parts.get("m")
        if not isinstance(m, str) or not re.fullmatch(r"\d\.?\d*", m, re.ASCII):
            raise Invalid("the findings do not say which record they are about")
        return m, json.dumps(result.parts["findings"])

    def accept(self, job: Job, result: Result, checked: tuple[str, str] | None) -> bool:
        if checked and job.state != "done":
            analyses.hand_in(self.state.connection, job.n, *checked)
        return False

    def opened(self, job: Job) -> None:
        self._not_before[job.n] = math.inf
        if self._tried_m.get(job.n) != self.state[job.n].m:
            self._tried_m[job.n], self._tries[job.n] = self.state[job.n].m, 0

    def closed(self, job: Job) -> None:
        self._not_before[job.n] = time.monotonic() + RETRY_SECONDS * 2 ** self._tries[job.n]
        self._tries[job.n] += 1
