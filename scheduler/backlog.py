"""The records that wait for a job of a kind with a share, such as their refinement."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable

from ..worker.messages import Job
from .agenda import Agenda, Phase

LOOK_SECONDS = 5.0  # between two looks through all the records


class Backlog:
    """While a run hunts, the oldest records come first. As it finishes, the smallest do."""

    def __init__(
        self,
        kind: str,
        agenda: Agenda,
        look: Callable[[], Iterable[int]],
        work: Callable[[int], float | None],
    ) -> None:
        """`look` lists the sizes that are due, oldest record first. `work` gives the work of a
        size's job, or None if it is no longer due."""
        self._kind = kind
        self._agenda = agenda
        self._look = look
        self._work = work
        self._due: deque[int] = deque()
        self._looked_at = -math.inf
        self._looked_in = agenda.phase

    def take(self, count: int, allowance: float) -> list[Job]:
        self._renew()
        jobs: list[Job] = []
        while self._due and len(jobs) < count:
            n = self._due[0]
            if not self._agenda.is_dropped(self._kind, n) and (work := self._work(n)):
                if work > allowance:
                    break
                allowance -= work
                jobs.append(Job(self._kind, n, work))
            self._due.popleft()
        return jobs

    def _renew(self) -> None:
        phase, now = self._agenda.phase, time.monotonic()
        is_finishing = phase is Phase.FINISHING
        is_stale = now > self._looked_at + LOOK_SECONDS or phase is not self._looked_in
        if is_stale or (is_finishing and not self._due):
            self._due = deque(sorted(self._look()) if is_finishing else self._look())
            self._looked_at, self._looked_in = now, phase
