"""Keeping the workers fed: new jobs as their kinds propose them, and lost ones again."""

import hashlib
import logging
import math
from dataclasses import replace

from ..db import jobs
from ..worker.keys import queues
from ..worker.messages import Job, encode_job
from .agenda import Phase
from .kinds import Kind
from .liveness import Leases
from .state import State

log = logging.getLogger(__name__)

RESERVE_SECONDS = 5.0  # that the queued jobs last; more would only age, and fill the broker
LEAST_RESERVE = 2  # jobs
# A reserve lets a small farm take in results several at a time, which is much cheaper. But a queued
# job cannot learn from the results before it, so only a run of many sizes has a deep one.
SIZES_A_QUEUED_JOB = 16
QUEUED_A_PROCESS = 6
ADVANCE_SECONDS = 1.0  # of work, which a kind with a share may have before it has earned them
MAX_FAILURES = 3  # of one job, before it is given up
CLOCK_SLACK_SECONDS = 2.0  # allowed on top of the time that a job can have had


def job_seed(run_seed: int, job_id: int) -> int:
    """Job ids never repeat, so a second run with the same seed goes on and does not replay."""
    digest = hashlib.blake2b(f"{run_seed} {job_id}".encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 1


class Dispatch:
    """Opens and closes jobs in the database. The loop sends them once they are committed."""

    def __init__(self, state: State, kinds: dict[str, Kind], now: float) -> None:
        self.state = state
        self.kinds = kinds
        self.asked = list(state.plan.kinds or (k for k in kinds if kinds[k].in_hunts))
        self.leases = Leases()
        self._new_queue, self._retry_queue = queues(state.plan.plugins)
        self._outbox: list[tuple[Job, str, str]] = []
        self._spent = dict.fromkeys(kinds, 0.0)  # CPU seconds
        self._pending = dict.fromkeys(kinds, 0.0)  # work in flight
        self._ran_dry_in: Phase | None = None  # the phase, if the kinds last proposed nothing
        self._last_id = jobs.last_id(state.connection)
        for row in jobs.still_open(state.connection):
            job = replace(Job(**row), run_id=state.run_id)
            is_wanted = job.kind in self.asked and job.n in state.agenda.all_sizes
            if is_wanted and job.method == state.plan.method:
                self.leases.adopt(job, now)
                self._open(job)
            else:
                jobs.cancel(state.connection, [job.id])

    @property
    def is_exhausted(self) -> bool:
        """Whether nothing is left to do."""
        return self._ran_dry_in is self.state.agenda.phase and not self.leases

    @property
    def served(self) -> list[str]:
        """The kinds that get jobs in the present phase."""
        match self.state.agenda.phase:
            case Phase.HUNTING:
                return self.asked
            case Phase.FINISHING:
                return [name for name in self.asked if self.kinds[name].share]
        return []

    def in_flight(self, job_id: int) -> Job | None:
        return self.leases[job_id].job if job_id in self.leases else None

    def most_seconds(self, job: Job, now: float) -> float:
        """The most CPU time that the job can have taken. A worker runs it on one core."""
        lease = self.leases.get(job.id)
        elapsed = now - lease.taken_after if lease else 0.0
        return min(max(elapsed, 2 * job.work), job.wall_seconds) + CLOCK_SLACK_SECONDS

    def top_up(self, processes: int, most: int) -> None:
        """Queue a job for each idle process, and a reserve so that none has to wait for one."""
        waiting = self.leases.waiting
        idle = max(0, processes - (len(self.leases) - waiting))
        room = 8 * processes + 8 - len(self.leases)  # even if jobs vanish, they stay bounded
        count = min(idle + self._reserve(processes) - waiting, room, most)
        self.state.pace.processes = processes
        new = self._propose(count) if count > 0 else []
        self._ran_dry_in = self.state.agenda.phase if count > 0 and not new else None
        for job in new:
            job.id = self._last_id = self._last_id + 1
            job.run_id, job.method = self.state.run_id, self.state.plan.method
            job.seed = job_seed(self.state.plan.seed, job.id)
            self._open(job)
            self._send(job, self._new_queue)
        if new:
            jobs.issue(self.state.connection, list(map(vars, new)))

    def _reserve(self, processes: int) -> int:
        work = sum(self._pending.values())
        ending = processes * RESERVE_SECONDS * len(self.leases) / work if work > 0 else math.inf
        deep = min(len(self.state.plan.sizes) / SIZES_A_QUEUED_JOB, QUEUED_A_PROCESS * processes)
        return max(LEAST_RESERVE, int(min(ending, max(processes / 2, deep))))

    def seconds_in_reserve(self) -> float:
        """About how long the workers can go on until the queue is low: down to a job for each
        of them, or on a large farm to half."""
        processes, waiting = self.state.pace.processes, self.leases.waiting_jobs()
        spare = waiting[max(LEAST_RESERVE, min(processes, len(waiting) // 2)) :]
        return self.state.pace.seconds_of(spare) / processes if processes else 0.0

    def _propose(self, count: int) -> list[Job]:
        """The greatest share comes first. Shares are lifted if no other kind has work."""
        names = sorted(self.served, key=lambda name: -(self.kinds[name].share or 0))
        shares = {name: share for name in names if (share := self.kinds[name].share)}
        others = {name: math.inf for name in self.served if name not in shares}
        total = sum(self._spent.values())
        earned = {
            name: share * total + ADVANCE_SECONDS - self._spent[name] - self._pending[name]
            for name, share in shares.items()
        }
        lifted = dict.fromkeys(shares, math.inf)
        return (self._ask(earned | others, count) if others else []) or self._ask(lifted, count)

    def _ask(self, allowances: dict[str, float], count: int) -> list[Job]:
        new: list[Job] = []
        for name, allowance in allowances.items():
            if len(new) < count and allowance > 0:
                proposed = self.kinds[name].propose(count - len(new), allowance)
                new += [job for job in proposed if not self.state.agenda.is_dropped(name, job.n)]
        return new

    def _open(self, job: Job) -> None:
        self._pending[job.kind] += job.work
        self.kinds[job.kind].opened(job)

    def _send(self, job: Job, queue: str) -> None:
        self.leases.note_sent(job, queue)
        self._outbox.append((job, encode_job(job, self.kinds[job.kind].encode(job)), queue))

    def take_outbox(self) -> list[tuple[Job, str, str]]:
        outbox, self._outbox = self._outbox, []
        return outbox

    def _close(self, job: Job, state: str) -> None:
        job.state = state
        if self.leases.pop(job.id, None):
            self._pending[job.kind] = round(self._pending[job.kind] - job.work, 6)
            self.kinds[job.kind].closed(job)

    def finish(self, job: Job, cpu_seconds: float) -> None:
        self._spent[job.kind] += cpu_seconds
        self._close(job, "done")

    def cancel(self, ids: list[int]) -> None:
        jobs.cancel(self.state.connection, ids)
        for job_id in ids:
            self._close(self.leases[job_id].job, "cancelled")

    def retry_lost(self, now: float) -> None:
        for lease in self.leases.expired(now):
            if lease.blameless:
                self.retry(lease.job)
            else:
                self.fail(lease.job, "its worker fell silent")

    def retry(self, job: Job) -> None:
        if job.id not in self.leases:
            return
        if job.kind not in self.served or self.state.agenda.is_dropped(job.kind, job.n):
            self.cancel([job.id])
        else:
            self._send(job, self._retry_queue)

    def fail(self, job: Job, error: str) -> None:
        """Count a failure against the job, and run it again unless it has had its tries."""
        if job.id not in self.leases:
            return
        job.failures += 1
        if job.failures >= MAX_FAILURES:
            self._close(job, "failed")
        jobs.note_failure(self.state.connection, vars(job), error)
        fate = "is given up" if job.state == "failed" else "will run again"
        log.warning("job %d (n = %d) %s: %s", job.id, job.n, fate, error)
        self.retry(job)
