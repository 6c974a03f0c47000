"""What a run knows of every size, kept in step with the database."""

import logging
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row

from ..db import effort, records, runs
from ..packing.problem import MAX_N, SAME_M
from ..packing.proof.certificate import Certificate
from ..search.job import LARGE_N, reach
from ..worker.messages import Job
from . import models
from .agenda import Agenda
from .pace import Pace
from .plan import Plan
from .policy import SizeState, Yield, count_rivals
from .pools import Pools
from .validation import Result, excerpt

log = logging.getLogger(__name__)

LONGEST_FAULT = 600  # characters
MOST_FAULTS_TOLD = 50


class State(dict[int, SizeState]):
    """Each size's state by n, and what else the kinds of job share."""

    def __init__(self, connection: Connection, agenda: Agenda) -> None:
        self.connection = connection
        self.agenda = agenda
        self.run_id = agenda.run_id
        self.held: set[int] = set()  # the sizes that have a record
        self.record_m = np.zeros(MAX_N + 2)  # by n, or 0; even the largest n has a next one
        self.unrefined: dict[int, float] = {}  # n -> time.time() of its record, oldest first
        self.changed: set[int] = set()  # the sizes whose place in the queue may have moved
        self.tables: str | None = None  # tells the tables that `--chase` has read from any others
        self.published: set[int] = set()  # the sizes that have a published packing
        self._faults: set[tuple[str, str]] = set()  # the plug-ins and places told of
        self.pace = Pace()
        self.pools = Pools(connection, self.held)
        self.read_tables()
        rows = {row.n: row for row in effort.sizes(connection)}
        for n, row in rows.items():
            size = self[n]
            if row.last_job_at:
                size.m, size.seconds = row.counted_m, row.cpu_seconds
                # That one method keeps finding a record says nothing of what another would find.
                size.repeats = row.repeats if row.method == self.plan.method else 0
                size.seconds_at_record = row.seconds_at_record
            if row.m:
                self.note_record(n, row.m, row.refined, row.found_at.timestamp())
            if row.elites:
                size.rivals = count_rivals(size, row.elites)
        for n, row in rows.items():
            news = [rows[k].found_at for k in _near(n) if k in rows and rows[k].found_at]
            is_news = any(row.last_job_at and t > row.last_job_at for t in news)
            self[n].fresh_neighbour = bool(row.fresh_neighbour or is_news)
        for row in effort.yields(connection):
            self[row.n].yields[row.strategy] = Yield(row.seconds, row.records)

    def __missing__(self, n: int) -> SizeState:
        return self.setdefault(n, SizeState(n))

    @property
    def plan(self) -> Plan:
        return self.agenda.plan

    @property
    def least_work(self) -> float:
        """Of a job whose result holds no large packing, so that the scheduler keeps up."""
        return self.pace.least_work(0)

    def read_tables(self) -> None:
        """Take in what other commands may have loaded: the published packings, and under
        `--chase` the values to beat."""
        self.published = effort.published_sizes(self.connection)
        if self.plan.chase and (tables := effort.loaded_tables(self.connection)) != self.tables:
            self.tables, values = tables, effort.values_to_beat(self.connection)
            for n in {*self, *values}:
                self[n].to_beat = values.get(n)

    def origin_of(self, job: Job, result: Result) -> dict[str, Any]:
        """The fields of `records.Origin` that tell which job brought a packing."""
        sent_by = {"worker": result.worker, "version": result.version}
        return sent_by | {"run_id": self.run_id, "job_id": job.id, "seed": job.seed}

    def note_faults(self, faults: Mapping[str, str]) -> None:
        """Tell the user of each place at which a plug-in has failed, once."""
        for strategy, fault in faults.items():
            fault = excerpt(fault, LONGEST_FAULT)
            place = strategy, fault.partition(": ")[0]
            if place not in self._faults and len(self._faults) < MOST_FAULTS_TOLD:
                self._faults.add(place)
                runs.note_fault(self.connection, self.run_id, strategy, fault)
                log.warning("the strategy %s failed at %s", strategy, fault)

    def offer(self, certificate: Certificate, origin: records.Origin, refined: bool) -> bool:
        """Store a proved packing if it beats the record. Says whether it was a new packing, and
        not merely the record with more digits."""
        n, m = certificate.n, float(certificate.m)
        offer = records.Offer(n, origin, refined)
        if stored := records.offer_parts(self.connection, certificate, [offer]):
            for smaller in stored.keys() - {n}:
                self.note_record(smaller, float(stored[smaller]), refined=False)
                self.pools.forget(smaller)
            return self._note_find(n, m, refined)
        if refined and m > self[n].m - SAME_M:
            self.unrefined.pop(n, None)
        return False

    def note_record(self, n: int, m: float, refined: bool, found_at: float | None = None) -> bool:
        """Take in n's record, and say whether it is more than the old one with more digits."""
        size = self[n]
        is_new = m > size.m + SAME_M
        size.m = self.record_m[n] = max(size.m, m)
        self.held.add(n)
        self.changed.add(n)
        if refined or is_new:
            self.unrefined.pop(n, None)
        if not refined:
            self.unrefined.setdefault(n, found_at or time.time())
        if is_new:
            size.seconds_at_record, size.repeats = size.seconds, 0
            self._tell(k for k in _near(n) if k <= LARGE_N)
        return is_new

    def _note_find(self, n: int, m: float, refined: bool) -> bool:
        """`note_record`, of a packing that may be a model for other sizes."""
        if is_new := self.note_record(n, m, refined):
            self._tell(models.served_by(n, self.record_m))
        return is_new

    def _tell(self, sizes: Iterable[int]) -> None:
        for n in sizes:
            if not self[n].fresh_neighbour:
                self[n].fresh_neighbour = True
                self.changed.add(n)

    def note_news(self, improvements: Sequence[Row[Any]]) -> None:
        """Take in the records that other commands have stored, such as `import`."""
        for row in improvements:
            if float(row.m) > self[row.n].m:
                self._note_find(row.n, float(row.m), row.refined)
                self.pools.forget(row.n)


def _near(n: int) -> list[int]:
    return [k for k in range(n - reach(n), n + reach(n) + 1) if k != n]
