"""Which jobs are in flight, and which of them have been lost. No I/O."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..db.jobs import Ticket
from ..worker.keys import BEAT_SECONDS

LEASE_SECONDS = 6 * BEAT_SECONDS  # without a beat that names it, a taken job counts as lost


@dataclass
class Lease:
    ticket: Ticket
    expires: float = math.inf  # while the job waits in a queue
    blameless: bool = False  # a loss is the scheduler's or the broker's doing, not the job's


class Leases(dict[int, Lease]):
    """By job id. A queue is first in, first out, so its length tells which jobs have been taken."""

    def __init__(self) -> None:
        self._queues: dict[str, deque[int]] = {}

    @property
    def waiting(self) -> int:
        return sum(map(len, self._queues.values()))

    def note_sent(self, ticket: Ticket, queue: str) -> None:
        self[ticket.id] = Lease(ticket)
        self._queues.setdefault(queue, deque()).append(ticket.id)

    def note_lengths(self, lengths: Mapping[str, int], now: float) -> None:
        for name, queue in self._queues.items():
            while len(queue) > lengths[name]:
                self.renew(queue.popleft(), now)

    def renew(self, job_id: int, now: float) -> None:
        if lease := self.get(job_id):
            lease.expires = now + LEASE_SECONDS

    def excuse(self, seconds: float) -> None:
        """If the scheduler has not listened for this long, the silence is not the workers'."""
        if seconds > 3 * BEAT_SECONDS:
            for lease in self.values():
                lease.expires += seconds - BEAT_SECONDS

    def adopt(self, tickets: Iterable[Ticket], now: float) -> None:
        """Start afresh from the open jobs, with the queues emptied. Their workers get a lease's
        time to show that they still run them."""
        self.clear()
        self._queues.clear()
        self.update({t.id: Lease(t, now + LEASE_SECONDS, blameless=True) for t in tickets})

    def withdraw_waiting(self) -> list[int]:
        """Empty the queues, and give the ids of the jobs that were in them."""
        ids = [job_id for queue in self._queues.values() for job_id in queue if job_id in self]
        self._queues.clear()
        return list(dict.fromkeys(ids))

    def expired(self, now: float) -> list[Lease]:
        return [lease for lease in self.values() if lease.expires < now]
