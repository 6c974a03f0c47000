"""Which workers are alive and which jobs are lost, known from heartbeats. No I/O."""

import logging
import math
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec import Struct

from ..db.workers import Activity
from ..worker.keys import HEARTBEAT_SECONDS, KILL_SECONDS, MAX_PROCESSES
from ..worker.messages import Job
from .validation import Invalid, Whole, excerpt, open_message, read

log = logging.getLogger(__name__)

LEASE_SECONDS = 6 * HEARTBEAT_SECONDS  # with no heartbeat that names it, a taken job is lost
NO_RESULTS_SECONDS = 60  # plus five jobs' time, before a busy worker is shown as `no results`


@dataclass
class Lease:
    """A job in flight, and when it will count as lost."""

    job: Job
    expires: float = math.inf  # while the job waits in a queue
    taken_after: float = field(default_factory=time.monotonic)  # when last seen in a queue
    blameless: bool = False  # a loss is the scheduler's or the broker's doing, not the job's


class Leases(dict[int, Lease]):
    """By job id. A queue is first in, first out, so its length tells which jobs have been taken."""

    def __init__(self) -> None:
        self._queues: dict[str, deque[int]] = {}
        self._looked_at = -math.inf

    @property
    def waiting(self) -> int:
        return sum(map(len, self._queues.values()))

    def waiting_jobs(self) -> list[Job]:
        return [self[key].job for queue in self._queues.values() for key in queue if key in self]

    def note_sent(self, job: Job, queue: str) -> None:
        self[job.id] = Lease(job)
        self._queues.setdefault(queue, deque()).append(job.id)

    def note_lengths(self, lengths: Mapping[str, int], now: float) -> None:
        """Start the lease of each job that has left its queue since the last look."""
        for name, queue in self._queues.items():
            while len(queue) > lengths[name]:
                if lease := self.get(queue.popleft()):
                    lease.taken_after = max(lease.taken_after, self._looked_at)
                    lease.expires = now + LEASE_SECONDS
        self._looked_at = now

    def renew(self, job_id: int, now: float) -> None:
        """Heartbeats cannot hold a job for longer than an honest worker would."""
        lease = self.get(job_id)
        if lease and now < lease.taken_after + lease.job.wall_seconds + KILL_SECONDS:
            lease.expires = now + LEASE_SECONDS

    def excuse(self, seconds: float) -> None:
        """If the scheduler has not listened for this long, the silence is not the workers'."""
        if seconds > 3 * HEARTBEAT_SECONDS:
            for lease in self.values():
                lease.expires += seconds - HEARTBEAT_SECONDS

    def adopt(self, job: Job, now: float) -> None:
        """Take over an open job. Its worker gets a lease's time to show that it still runs it."""
        self[job.id] = Lease(job, now + LEASE_SECONDS, blameless=True)

    def withdraw_waiting(self) -> list[int]:
        """Empty the queues, and give the ids of the jobs that were in them."""
        ids = [job.id for job in self.waiting_jobs()]
        self._queues.clear()
        return list(dict.fromkeys(ids))

    def expired(self, now: float) -> list[Lease]:
        return [lease for lease in self.values() if lease.expires < now]


class SentHeartbeat(Struct):
    """A sign of life as a worker's process sends it."""

    version: str
    job: Whole | None = None
    leaving: bool = False
    plugins: list[str] = []


@dataclass(frozen=True)
class Heartbeat:
    """A process's latest sign of life."""

    at: float
    job_id: int | None
    lacks: list[str]  # the run's plug-ins that its worker does not have


class Workers:
    """The worker processes that are alive."""

    def __init__(self, plugins: Sequence[str] = ()) -> None:
        self._plugins = set(plugins)  # that the run's jobs need
        self._workers: dict[str, dict[bytes, Heartbeat]] = {}  # by name, then by process
        self.processes = 0  # of the workers that can take those jobs

    def __contains__(self, name: str) -> bool:
        return name in self._workers

    def __iter__(self) -> Iterator[str]:
        return iter(self._workers)

    def __len__(self) -> int:
        return len(self._workers)

    def note(self, beats: Mapping[bytes, bytes], leases: Leases, now: float) -> list[Activity]:
        """Renew the leases that the heartbeats name, and describe the workers that sent them."""
        versions: dict[str, str] = {}
        leaving: set[str] = set()
        for sender, body in beats.items():
            try:
                sent = read(SentHeartbeat, open_message(body))
            except Invalid:
                continue
            raw_name, _, process = sender.rpartition(b" ")
            name = excerpt(raw_name)
            versions[name] = excerpt(sent.version, 40)
            lacks = sorted(self._plugins.difference(sent.plugins))
            if lacks and name not in self._workers and not sent.leaving:
                log.warning("%s gets no jobs, since it lacks %s", name, ", ".join(lacks))
            self._workers.setdefault(name, {})[process] = Heartbeat(now, sent.job, lacks)
            if sent.leaving:
                leaving.add(name)
            if sent.job is not None:
                leases.renew(sent.job, now)
        for name, processes in list(self._workers.items()):
            alive = {key: beat for key, beat in processes.items() if now - beat.at < LEASE_SECONDS}
            if alive and name not in leaving:
                self._workers[name] = alive
            else:
                del self._workers[name]
        able = (sum(not beat.lacks for beat in each.values()) for each in self._workers.values())
        self.processes = sum(min(count, MAX_PROCESSES) for count in able)
        return [self._activity(name, version, leases) for name, version in versions.items()]

    def _activity(self, name: str, version: str, leases: Leases) -> Activity:
        beats = self._workers.get(name, {}).values()
        jobs = [beat.job_id for beat in beats if beat.job_id is not None]
        work = max((leases[job].job.work for job in jobs if job in leases), default=0.0)
        patience = NO_RESULTS_SECONDS + 5 * work if jobs else None
        lacks = next((beat.lacks for beat in beats), [])
        return Activity(name, version, len(beats), len(jobs), patience, lacks)
