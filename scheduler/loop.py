"""The scheduler's loop: results in, jobs out, one transaction a turn."""

import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row

from ..db import effort, jobs, runs, workers
from ..worker.keys import queues
from ..worker.messages import Notice, sender
from .agenda import Agenda, Phase
from .broker import BATCH, Broker
from .dispatch import Dispatch
from .intake import Intake
from .kinds import make_kinds
from .liveness import Workers
from .seeding import Seeding
from .state import State

PRUNE_SECONDS = 60.0  # between two prunings of the old jobs
MOST_AT_ONCE = 256  # new jobs in one turn, so that intake is never kept waiting
LARGEST_ALWAYS_REFINED = 400  # n; up to it, a refinement takes a fraction of a second
GATHERING_SHARE = 0.7  # of the time that the spare jobs should last, as some end early


class Loop:
    """Its memory is only a copy of the database. After any failure a new loop reads it again."""

    def __init__(self, connection: Connection, broker: Broker, agenda: Agenda) -> None:
        self.connection = connection
        self.broker = broker
        self.agenda = agenda
        self.workers = Workers(agenda.plan.plugins)
        self._queues = queues(agenda.plan.plugins)
        broker.empty(self._queues)
        with connection.begin():
            self._history_id = effort.last_improvement(connection)
            self.state = State(connection, agenda)
            self.kinds = make_kinds(self.state)
            self.dispatch = Dispatch(self.state, self.kinds, time.monotonic())
            self.intake = Intake(connection, agenda, self.kinds, self.dispatch)
        self.leases = self.dispatch.leases
        self.follow_plan()
        self._is_behind = False
        self._reviewed_at = self._pruned_at = time.monotonic()

    def follow_plan(self) -> None:
        """See to the first records of the plan's sizes, as at the start or after a steer."""
        held = {n: self.state[n].m for n in self.agenda.all_sizes}
        self.seeding = Seeding(self.connection, self.agenda.run_id, held)

    def has_results_from(self, worker: str) -> bool:
        return self.intake.blame.has_finished_a_job(worker)

    @property
    def is_refining_small_records(self) -> bool:
        in_flight = (lease.job for lease in self.leases.values())
        return any(
            job.kind == "refinement" and job.n <= LARGEST_ALWAYS_REFINED for job in in_flight
        )

    def turn(self, wait_seconds: float) -> int:
        """Wait this long at most for results, take them in, and refill the queue. Returns their
        number. They are acknowledged only after the commit, so none can be lost."""
        if self.agenda.phase is Phase.HUNTING and not self.seeding.is_done:
            self.seed()
            wait_seconds = 0
        deliveries, lengths = self.broker.receive(
            self._queues, wait_seconds - self._gather(wait_seconds)
        )
        began = time.monotonic()
        self._is_behind = len(deliveries) == BATCH
        self.leases.note_lengths(lengths, began)
        with self.connection.begin():
            done = self.intake.take(deliveries)
            self.state.pools.save()
            taken_at = time.monotonic()
            # Under a backlog, sending more jobs than results were read would only deepen it.
            most = BATCH if self._is_behind else MOST_AT_ONCE
            self.dispatch.top_up(max(self.workers.processes, self.agenda.plan.workers), most)
        self.broker.acknowledge(deliveries)  # first, since that makes room in a full broker
        self.broker.send(outbox := self.dispatch.take_outbox())
        self.state.pace.note_taken(taken_at - began, done)
        self.state.pace.note_sent(time.monotonic() - taken_at, [job for job, _, _ in outbox])
        return len(deliveries)

    def _gather(self, most_seconds: float) -> float:
        """Let results collect while the workers have jobs to spare. Returns the time taken."""
        if self._is_behind:
            return 0.0
        seconds = min(most_seconds, GATHERING_SHARE * self.dispatch.seconds_in_reserve())
        time.sleep(seconds)
        return seconds

    def review(self, seconds_left: float) -> Sequence[Row[Any]]:
        """Hear the heartbeats, send lost jobs again, and give the latest improvements."""
        notice = Notice(
            **sender(),
            run_id=self.agenda.run_id,
            method=self.agenda.plan.method,
            kinds=self.dispatch.asked,
            closing=[name for name in self.kinds if name not in self.dispatch.served],
            set_aside=sorted(self.intake.set_aside),
            plugins=list(self.agenda.plan.plugins),
        )
        heartbeats, now = self.broker.post(notice), time.monotonic()
        self.leases.excuse(now - self._reviewed_at)
        self._reviewed_at = now
        with self.connection.begin():
            known = list(self.workers)
            if seen := self.workers.note(heartbeats, self.leases, now):
                workers.note_activity(self.connection, seen)
            if gone := [name for name in known if name not in self.workers]:
                workers.note_gone(self.connection, gone)
            news = effort.improvements_after(self.connection, self._history_id)
            self._history_id = news[-1].id if news else self._history_id
            self.state.note_news(news)
            self.state.read_tables()
            if not self._is_behind:  # else a silent job's result may only be waiting its turn
                self.dispatch.retry_lost(now)
            runs.touch(self.connection, self.agenda.run_id, self.agenda.phase, seconds_left)
            if now > self._pruned_at + PRUNE_SECONDS:
                jobs.prune(self.connection)
                self._pruned_at = now
        self.broker.send(self.dispatch.take_outbox())
        return news

    def seed(self) -> None:
        for n, m in self.seeding.step().items():
            self.state.note_record(n, m, refined=False)
            self.state.pools.forget(n)

    def enter(self, phase: Phase) -> None:
        """Take back the jobs that no worker has begun."""
        self.agenda.phase = phase
        self.leases.note_lengths(self.broker.empty(self._queues), time.monotonic())
        with self.connection.begin():
            self.dispatch.cancel(self.leases.withdraw_waiting())

    def give_up(self) -> None:
        """Cancel the jobs in flight. A result that still comes is taken in by the next run."""
        with self.connection.begin():
            self.dispatch.cancel(list(self.leases))
            jobs.prune(self.connection)
