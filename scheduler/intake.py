"""Taking in results: validate and prove each, store it, and count its job once."""

import logging
import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from ..db import jobs, workers
from ..worker.messages import Job
from .agenda import Agenda
from .blame import Blame
from .broker import Delivery
from .dispatch import Dispatch
from .kinds import Kind
from .validation import Invalid, Receipt, excerpt, open_message, read, read_result

log = logging.getLogger(__name__)


class Intake:
    """Hands each result to its job's kind, and keeps track of the workers that send bad ones."""

    def __init__(
        self, connection: Connection, agenda: Agenda, kinds: dict[str, Kind], dispatch: Dispatch
    ) -> None:
        self.connection = connection
        self.agenda = agenda
        self.run_id = agenda.run_id
        self.kinds = kinds
        self.dispatch = dispatch
        self.set_aside = workers.names_set_aside(connection)
        self.blame = Blame()
        self._done: dict[int, dict[str, Any]] = {}  # by job id, until the batch is written
        self._taken: list[tuple[Job, float]] = []

    def take(self, deliveries: Sequence[Delivery]) -> list[tuple[Job, float]]:
        """Gives the jobs that are now done, each with its CPU time."""
        self._taken = []
        for delivery in deliveries:
            self._take(delivery.worker, delivery.body)
        if self._done:
            jobs.finish(self.connection, self.run_id, list(self._done.values()))
            self._done.clear()
        for kind in self.kinds.values():
            kind.save()
        return self._taken

    def _take(self, worker: str, body: bytes) -> None:
        job, now = None, time.monotonic()
        try:
            message = open_message(body)
            job = self._find_job(message)
            if worker in self.set_aside:
                raise Invalid(workers.UNREAD)
            if job is None:
                return  # a job of some other database, or one long pruned
            if "error" in message:
                return self._note_crash(worker, job, excerpt(message["error"], 300))
            result = read_result(worker, message, self.dispatch.most_seconds(job, now))
            checked = self.kinds[job.kind].validate(job, result)
        except Invalid as reason:
            return self._reject(worker, job, excerpt(reason, 300))
        set_record = self.kinds[job.kind].accept(job, result, checked)
        if job.state != "done":
            self._taken.append((job, result.cpu_seconds))
            self.dispatch.finish(job, result.cpu_seconds)
            refining = result.cpu_seconds if job.kind == "refinement" else 0.0
            cost = {"seconds": result.cpu_seconds, "refining": refining}
            self._done[job.id] = {"id": job.id, "worker": worker, "records": int(set_record)} | cost
            for n in self.blame.note_success(worker, job, now):
                self.agenda.dropped.add((job.kind, n))
                log.warning("n = %d gets no more %s jobs, since they keep failing", n, job.kind)

    def _find_job(self, message: dict[str, Any]) -> Job | None:
        receipt = read(Receipt, message)
        job_id = receipt.job
        job = self.dispatch.in_flight(job_id)
        if job is None and (row := jobs.find(self.connection, job_id)):
            job = Job(**row)
            job.state = "done" if job_id in self._done else job.state
        return job if job and job.seed == receipt.seed else None

    def _note_crash(self, worker: str, job: Job, error: str) -> None:
        workers.note_failure(self.connection, worker)
        self.dispatch.fail(job, f"{error} (on {worker})")
        if self.blame.note_failure(worker, job, time.monotonic()):
            reason = f"its jobs keep failing, the latest with {error}"
            workers.set_aside(self.connection, worker, job.id, reason)
            self.set_aside.add(worker)
            log.warning("%s is set aside: %s", worker, reason)

    def _reject(self, worker: str, job: Job | None, reason: str) -> None:
        job_id = job.id if job else None
        is_too_many = workers.note_rejection(self.connection, self.run_id, worker, job_id, reason)
        if worker not in self.set_aside:
            log.warning("rejected a result from %s: %s", worker, reason)
            if is_too_many:
                self.set_aside.add(worker)
                log.warning(
                    "%s is set aside after %d invalid results", worker, workers.WORKER_FAULTS
                )
        if job and worker in self.set_aside:
            self.dispatch.retry(job)
        elif job:
            self.dispatch.fail(job, f"an invalid result from {worker}")
