"""Keeping the workers fed: new jobs by the policy, and lost ones again."""

import hashlib
import logging
from collections import Counter

from sqlalchemy import Connection

from ..db import jobs
from ..db.jobs import Ticket
from ..worker.keys import JOBS, RETRIES
from ..worker.messages import Order
from . import policy
from .leases import Leases
from .plan import Plan
from .standings import Standings

log = logging.getLogger(__name__)

RESULTS_PER_SECOND = 100  # jobs lengthen so as to stay at this, well under the intake's ceiling
MAX_FAILURES = 3  # of one job, before it is given up
MAX_GIVEN_UP = 3  # crashing jobs of one size in a row, before the run drops the size


def job_seed(run_seed: int, job_id: int) -> int:
    """Job ids never repeat, so a second run with the same seed goes on and does not replay."""
    digest = hashlib.blake2b(f"{run_seed} {job_id}".encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 1


class Dispatch:
    """Writes the jobs to the database. The caller sends `outbox` once they are committed."""

    def __init__(
        self, connection: Connection, plan: Plan, run_id: int, standings: Standings, now: float
    ) -> None:
        self.connection = connection
        self.plan = plan
        self.run_id = run_id
        self.standings = standings
        self.active = {n: standings[n] for n in plan.sizes}
        self.given_up: Counter[int] = Counter()
        self.outbox: list[tuple[Order, str]] = []
        self.closing = False
        self.last_id = jobs.last_id(connection)
        tickets = jobs.open_tickets(connection)
        wanted = [t for t in tickets if t.n in self.active and t.method == plan.method]
        jobs.cancel(connection, {t.id for t in tickets} - {t.id for t in wanted})
        self.leases = Leases()
        self.leases.adopt(wanted, now)
        for ticket in wanted:
            standings[ticket.n].pending += ticket.work

    def top_up(self, processes: int, most: int) -> None:
        """Queue a job for each idle process, and a surplus so that none has to wait for one."""
        waiting = self.leases.waiting
        idle = max(0, processes - (len(self.leases) - waiting))
        room = 4 * processes + 8 - len(self.leases)  # even if jobs vanish, they stay bounded
        count = min(idle + max(2, processes // 2) - waiting, room, most)
        if count <= 0 or self.closing:
            return
        least_work = processes / RESULTS_PER_SECOND
        choices = [(n, max(least_work, 0.05)) for n in self._retired_unrefined()]
        choices += policy.choose(self.active.values(), count, self.plan.chase, least_work)
        tickets = []
        for n, work in choices[:count]:
            self.last_id += 1
            seed = job_seed(self.plan.seed, self.last_id)
            tickets.append(Ticket(self.last_id, n, self.plan.method, seed, float(work)))
            self._send(tickets[-1], JOBS)
            self.standings[n].pending += work
            self.standings[n].fresh_neighbour = False
        if tickets:
            jobs.issue(self.connection, self.run_id, tickets)

    def _retired_unrefined(self) -> list[int]:
        """The policy is done with these sizes, but their records still lack the digits."""
        return [
            n
            for n, tries in self.standings.refine_tries.items()
            if tries
            and (standing := self.active.get(n))
            and not standing.pending
            and policy.is_retired(standing)
        ]

    def is_exhausted(self) -> bool:
        """Whether nothing is left to search for."""
        standings = self.active.values()
        return all(map(policy.is_retired, standings)) and not (
            self.leases or self._retired_unrefined()
        )

    def _send(self, ticket: Ticket, queue: str) -> None:
        standing, pools = self.standings[ticket.n], self.standings.pools
        job = policy.make_job(standing, ticket.work, ticket.method, ticket.seed, pools)
        order = Order(ticket.id, self.run_id, job, self.standings.to_refine(ticket.n))
        self.leases.note_sent(ticket, queue)
        self.outbox.append((order, queue))

    def release(self, job_id: int) -> None:
        if lease := self.leases.pop(job_id, None):
            standing = self.standings[lease.ticket.n]
            left = standing.pending - lease.ticket.work
            standing.pending = left if left > 1e-9 else 0.0

    def retry_lost(self, now: float) -> None:
        for lease in self.leases.expired(now):
            if lease.blameless:
                self.retry(lease.ticket)
            else:
                self.fail(lease.ticket, "its worker fell silent", crashed=False)

    def retry(self, ticket: Ticket) -> None:
        if self.closing:
            self.cancel([ticket.id])
        else:
            self._send(ticket, RETRIES)

    def fail(self, ticket: Ticket, error: str, crashed: bool) -> None:
        """Count a failure against the job, and run it again unless it has had its tries."""
        ticket.failures += 1
        if ticket.failures >= MAX_FAILURES:
            ticket.state = "failed"
        jobs.note_failure(self.connection, self.run_id, ticket, error)
        fate = "is given up" if ticket.state == "failed" else "will run again"
        log.warning("job %d (n = %d) %s: %s", ticket.id, ticket.n, fate, error)
        if ticket.state != "failed":
            self.retry(ticket)
            return
        self.release(ticket.id)
        self.standings[ticket.n].seconds += ticket.work  # or the policy would pick it for ever
        self.given_up[ticket.n] += crashed
        if self.given_up[ticket.n] >= MAX_GIVEN_UP and ticket.n in self.active:
            del self.active[ticket.n]
            log.warning("n = %d is dropped from this run, since its jobs keep failing", ticket.n)

    def cancel(self, ids: list[int]) -> None:
        jobs.cancel(self.connection, ids)
        for job_id in ids:
            self.release(job_id)
