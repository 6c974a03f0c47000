"""One run of the farm, from taking the lock to the last result."""

import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Engine, Row

from ..db import analyses, runs
from ..plumbing.clock import after
from ..plumbing.errors import PackfarmError
from ..plumbing.text import printable
from ..worker.keys import HEARTBEAT_SECONDS
from .agenda import Agenda, Phase
from .analyst import Analyst
from .children import LocalWorker
from .connections import FAILURES, Connections, may_pass
from .loop import Loop
from .plan import Plan, spell_sizes
from .policy import SizeState

log = logging.getLogger(__name__)

WAIT_SECONDS = 1.0  # for a result, before looking at the clock and at the queue again
BRIEF_SECONDS = 0.1  # the same, while the run is starting or ending
EAGER_REVIEW_SECONDS = 0.25  # between two reviews at those times
CLOSING_SECONDS = 6.0  # for the jobs in flight to hand in their best so far
STARTING_SECONDS = 600.0  # at most for the local worker to compile, before the clock starts
OUTAGE_SECONDS = 60.0  # past the end of the run, for a server to come back
FINISHING_SHARE = 0.02  # of the run's time
FINISHING_SECONDS = (6.0, 15.0)  # the least and the most
REFINING_SECONDS = 60.0  # to which finishing stretches, so that no small record is left unrefined


@dataclass(frozen=True)
class Progress:
    """How a run stands, for whoever shows it."""

    run_id: int
    plan: Plan  # as last steered
    elapsed: float | None  # None until the local worker has loaded or compiled its kernels
    processes: int
    results: int
    sizes: Mapping[int, SizeState]
    news: Sequence[Row[Any]]  # rows of the history


class Run:
    """Takes the loop through the phases, and waits out the servers' failures."""

    loop: Loop

    def __init__(
        self,
        servers: Connections,
        plan: Plan,
        report: Callable[[Progress], None],
        signalled: Callable[[], bool],
    ) -> None:
        self.servers = servers
        self.report = report
        self.signalled = signalled
        self.is_stopped = False  # by `packfarm stop`
        self.local = LocalWorker(plan.workers, plan.plugin_files)
        self.results = 0
        self.reviewed_at = time.monotonic()
        # Compiling can take longer than a short run, so the clock waits for the local worker.
        self.started_at = None if plan.workers else time.monotonic()
        self.is_start_overdue = after(STARTING_SECONDS)
        self.is_local_silent = False  # the clock had to start without it
        with servers.connection.begin():
            sizes = spell_sizes(plan.sizes)
            method = runs.PROOF if "bound" in plan.kinds else plan.method
            self.run_id = runs.begin(servers.connection, sizes, method, plan.seed, plan.chase)
        self.agenda = Agenda(self.run_id, plan)
        self.analyst = Analyst(servers.engine, self.run_id)

    @property
    def elapsed(self) -> float | None:
        return None if self.started_at is None else time.monotonic() - self.started_at

    @property
    def seconds_left(self) -> float:
        return self.agenda.plan.seconds - (self.elapsed or 0.0)

    def interrupted(self) -> bool:
        return self.is_stopped or self.signalled()

    def run(self) -> None:
        ending, cause = "failed", None
        try:
            self._read_state()
            for phase in (self._hunt, self._finish, self._close):
                self._persist(phase)
            if not self.agenda.sizes_for("search"):
                raise PackfarmError("every size's jobs kept failing: see `packfarm status`")
            if self.is_local_silent and not (self.results or self.interrupted()):
                raise PackfarmError(
                    "the local worker never started, so nothing was done: to see why, run with "
                    "--workers 0, and start `packfarm worker` in another terminal"
                )
            outcome = "interrupted" if self.interrupted() else "finished"
            self._analyse_the_last()
            ending = outcome
        except KeyboardInterrupt:  # a second Ctrl-C
            ending = "interrupted"
            raise
        except Exception as error:
            told = self.servers.explain(error) if isinstance(error, FAILURES) else error
            cause = printable(str(told) or repr(told))
            raise
        finally:
            self.local.kill()
            self.analyst.kill()
            with suppress(*FAILURES), self.servers.engine.begin() as connection:
                runs.finish(connection, self.run_id, ending, cause)

    def _read_state(self) -> None:
        self.loop = Loop(self.servers.connection, self.servers.broker, self.agenda)

    def _persist(self, phase: Callable[[], None]) -> None:
        """Go through with a phase, waiting out the failures of either server."""
        broken = False
        while True:
            try:
                if broken:
                    self._reconnect()
                    self._read_state()
                    self.results += self.loop.turn(0)
                    self._review()  # which writes to both
                    broken = False
                    log.warning("both servers answer again")
                return phase()
            except FAILURES as error:
                self.servers.check_space(by_writing=not broken)
                if not may_pass(error) or self.interrupted() or self.seconds_left < -OUTAGE_SECONDS:
                    raise
                if not broken:
                    log.warning("waiting for %s", self.servers.describe(error))
                broken = True
                self._start_clock_if_stalled()
                time.sleep(1)

    def _reconnect(self) -> None:
        """The database comes first, so that the run is seen and obeys while the broker is away."""
        self.servers.reconnect_database(self.run_id)
        with self.servers.connection.begin():
            runs.touch(self.servers.connection, self.run_id, self.agenda.phase, self.seconds_left)
        self._obey()
        self.servers.reconnect_broker()

    def _hunt(self) -> None:
        is_idle = False
        self._review()
        while self.seconds_left > 0 and not self.interrupted():
            was_idle, is_idle, plan = is_idle, self.loop.dispatch.is_exhausted, self.agenda.plan
            if is_idle and (plan.seconds < math.inf or plan.kinds):
                return
            if is_idle and not was_idle:
                log.info("nothing is left to search for: waiting for `packfarm steer` or `stop`")
            self._keep_local_worker()
            wait = BRIEF_SECONDS if self.started_at is None else WAIT_SECONDS
            self._turn(max(0, min(wait, self.seconds_left)))

    def _finish(self) -> None:
        loop, timed_out = self.loop, self._finishing_time()
        loop.enter(Phase.FINISHING)
        while not (loop.seeding.is_done or timed_out() or self.interrupted()):
            loop.seed()
        self._review()
        overdue = after(REFINING_SECONDS)
        while loop.workers and not (loop.dispatch.is_exhausted or self.interrupted()):
            if overdue() or (timed_out() and not loop.is_refining_small_records):
                break
            self._turn(BRIEF_SECONDS)

    def _close(self) -> None:
        self.loop.enter(Phase.CLOSING)
        self._review()
        self.local.ask_to_stop()
        timed_out = after(CLOSING_SECONDS)
        while self._awaits_results() and not timed_out():
            self._turn(BRIEF_SECONDS)
        self.local.kill()
        if self.local.name:
            self.servers.broker.say_goodbye_for(self.local.name)
        self._drain()
        self.loop.give_up()
        self._review()

    def _drain(self) -> None:
        """Take in every result that waits, since an embedded broker forgets them as it stops.

        On a large farm that takes minutes. Only messages that close no job have a time limit.
        """
        leases, timed_out = self.loop.leases, after(CLOSING_SECONDS)
        in_flight = len(leases)
        while self._turn(0) and (len(leases) < in_flight or not timed_out()):
            in_flight = len(leases)

    def _analyse_the_last(self) -> None:
        """Analyse the last records, for a few seconds at most."""
        if self.interrupted() or "trial" in self.agenda.plan.kinds:
            return
        with self.servers.connection.begin():
            due = analyses.unanalysed(self.servers.connection, 0, 0, analyses.LARGEST_AWAITED)
        if due:
            timed_out = self._finishing_time()
            self.analyst.finish()
            while self.analyst.is_running and not timed_out() and not self.interrupted():
                time.sleep(BRIEF_SECONDS)

    def _finishing_time(self) -> Callable[[], bool]:
        least, most = FINISHING_SECONDS
        return after(min(most, max(least, FINISHING_SHARE * (self.elapsed or 0.0))))

    def _awaits_results(self) -> bool:
        others = any(name != self.local.name for name in self.loop.workers)
        return self.local.is_running or (others and bool(self.loop.leases))

    def _turn(self, wait_seconds: float) -> int:
        taken = self.loop.turn(wait_seconds)
        self.results += taken
        self._review_if_due()
        return taken

    def _keep_local_worker(self) -> None:
        name = self.local.name
        if self.loop.has_results_from(name):
            self.local.note_healthy()
        try:
            self.local.keep_working(self.servers.worker_url)
        except PackfarmError as error:
            if self.local.names.issuperset(self.loop.workers):
                raise
            log.warning("%s; the run goes on with the other workers", error)
            self.local.processes = 0
            self.started_at = self.started_at or time.monotonic()
        if name and name != self.local.name:  # it has ended, and must be gone before the next shows
            self.servers.broker.say_goodbye_for(name)
            self._review()

    def _start_clock_if_stalled(self) -> None:
        if self.started_at is None and (self.local.has_stalled() or self.is_start_overdue()):
            log.warning("the local worker gives no sign of life: the run's time counts from now")
            self.started_at, self.is_local_silent = time.monotonic(), True

    def _obey(self) -> bool:
        """Do what `packfarm stop` and `packfarm steer` have asked. Says if the plan has changed."""
        connection, agenda, plan = self.servers.connection, self.agenda, self.agenda.plan
        with connection.begin():
            wanted = runs.requests(connection, self.run_id)
            self.is_stopped = wanted.stop
            is_steered = wanted.sizes is not None or wanted.seconds is not None
            if not is_steered or agenda.phase is not Phase.HUNTING:
                return False
            if wanted.sizes and not plan.kinds:
                plan = replace(plan, sizes=wanted.sizes)
            if wanted.seconds is not None:
                is_endless = wanted.seconds > runs.ENDLESS_SECONDS
                left = math.inf if is_endless else max(wanted.seconds, WAIT_SECONDS)
                plan = replace(plan, seconds=(self.elapsed or 0.0) + left)
            agenda.steer(plan)
            all_sizes = spell_sizes(sorted(agenda.all_sizes))
            runs.note_steered(connection, self.run_id, spell_sizes(plan.sizes), all_sizes)
            runs.touch(connection, self.run_id, agenda.phase, self.seconds_left)
        return True

    def _review_if_due(self) -> None:
        is_hunting = self.agenda.phase is Phase.HUNTING and self.started_at is not None
        period = HEARTBEAT_SECONDS if is_hunting else EAGER_REVIEW_SECONDS
        if time.monotonic() > self.reviewed_at + period:
            self._review()

    def _review(self) -> None:
        self.servers.check_space()
        if self._obey():
            self.loop.follow_plan()
        loop, now = self.loop, time.monotonic()
        news = loop.review(self.seconds_left)
        self.reviewed_at = now
        name = self.local.name
        if self.started_at is None and (name in loop.workers or loop.has_results_from(name)):
            self.started_at = now
        self._start_clock_if_stalled()
        if self.started_at is not None:
            self.analyst.start_if_due(self.servers.connection)
        plan, processes = self.agenda.plan, loop.workers.processes
        self.report(
            Progress(self.run_id, plan, self.elapsed, processes, self.results, loop.state, news)
        )


def run_farm(
    engine: Engine,
    plan: Plan,
    report: Callable[[Progress], None] = lambda progress: None,
    interrupted: Callable[[], bool] = lambda: False,
) -> int:
    """Hunt until the time is up, all sizes retire, or `interrupted()`. Returns the run's id."""
    with Connections(engine, plan.listen).opened() as servers:
        if plan.listen or not plan.workers:
            servers.invite()
        run = Run(servers, plan, report, interrupted)
        run.run()
    return run.run_id
