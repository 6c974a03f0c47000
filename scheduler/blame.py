"""Whose fault failing jobs are: their worker's, or their size's. No I/O.

A worker that fails at everything fails fast, and so takes most of the jobs. Its failures therefore
say nothing of a size until it has shown that it can finish other jobs of the same kind.
"""

from collections import Counter
from dataclasses import dataclass, field

from ..db.workers import WORKER_FAULTS
from ..worker.messages import Job

# With no other worker to compare it with, one is faulty after this many failures in a row, if it
# has finished nothing for this long. The time lets the slow jobs of its other processes end.
LONE_FAILURES = 30
LONE_SECONDS = 60.0
SIZE_FAULTS = 3  # times that a size's job is given up by a worker that then finishes another


@dataclass
class Streak:
    """One worker's failures at one kind of job, since it last finished one."""

    began: float
    failures: Counter[int] = field(default_factory=Counter)  # by n
    given_up: set[int] = field(default_factory=set)  # sizes at which a job had its last try
    done_by_others: set[int] = field(default_factory=set)  # sizes, since `began`


class Blame:
    """Weighs each failure and success, and says when a worker or a size has failed too often."""

    def __init__(self) -> None:
        self._streaks: dict[str, dict[str, Streak]] = {}  # by kind, then by worker
        self._size_faults: Counter[tuple[str, int]] = Counter()  # by kind and n
        self._finished_at: dict[str, float] = {}  # each worker's latest job

    def has_finished_a_job(self, worker: str) -> bool:
        return worker in self._finished_at

    def note_failure(self, worker: str, job: Job, now: float) -> bool:
        """Returns whether the worker is at fault, and should be set aside."""
        streaks = self._streaks.setdefault(job.kind, {})
        streak = streaks.setdefault(worker, Streak(now))
        streak.failures[job.n] += 1
        if job.state == "failed":
            streak.given_up.add(job.n)
        barren_for = now - max(streak.began, self._finished_at.get(worker, streak.began))
        is_faulty = sum(streak.failures[n] for n in streak.done_by_others) >= WORKER_FAULTS or (
            streak.failures.total() >= LONE_FAILURES and barren_for >= LONE_SECONDS
        )
        if is_faulty:
            del streaks[worker]
        return is_faulty

    def note_success(self, worker: str, job: Job, now: float) -> list[int]:
        """Returns the sizes that are at fault, and should get no more jobs of this kind."""
        self._finished_at[worker] = now
        self._size_faults.pop((job.kind, job.n), None)
        streaks = self._streaks.get(job.kind, {})
        ended = streaks.pop(worker, None)
        for streak in streaks.values():
            streak.done_by_others.add(job.n)
        suspects = sorted(ended.given_up - ended.done_by_others - {job.n}) if ended else []
        self._size_faults.update((job.kind, n) for n in suspects)
        return [n for n in suspects if self._size_faults[job.kind, n] >= SIZE_FAULTS]
