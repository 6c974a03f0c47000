"""Analysing the records, in a process of its own beside the scheduler.

While the run hunts, it takes the smallest records that have stood, within its share of the time.
A line on its input tells it to analyse the small records that are left, and end. It also ends when
its input closes.
"""

import os
import sys
import threading
import time
from contextlib import suppress

from sqlalchemy import Connection, Engine, create_engine
from sqlalchemy.exc import DBAPIError

from ..db import analyses, records, reports
from ..services.database import DATABASE_VARIABLE, parse_url
from .children import Child
from .kinds.refinement import SETTLED_SECONDS

SHARE = 0.01  # of the workers' CPU time, since it may have to share their cores
UNREFINED_SECONDS = 600.0  # for which an unrefined record is left to the refinement
LOOK_SECONDS = 5.0  # between two looks for work


class Analyst(Child):
    """The scheduler's handle on the process. However often that dies, the run goes on."""

    def __init__(self, engine: Engine, run_id: int) -> None:
        super().__init__("the analyst", __name__)
        self._url = engine.url.render_as_string(hide_password=False)
        self._run_id = run_id
        self._look_at = 0.0
        self._starts = 0

    def start_if_due(self, connection: Connection) -> None:
        """Each death doubles the wait, in case it is a record that kills it."""
        if not self.is_running and time.monotonic() > self._look_at:
            with connection.begin():
                if _due(connection):
                    self._start()
            self._look_at = time.monotonic() + LOOK_SECONDS * 2**self._starts

    def finish(self) -> None:
        """Begin afresh, since a large record that it has in hand would take all the time left."""
        self.kill()
        self._start()
        self.tell("finish")

    def _start(self) -> None:
        self._starts += 1
        self.note_healthy()
        self.keep_running([str(self._run_id)], os.environ | {DATABASE_VARIABLE: self._url})


def _due(connection: Connection) -> list[int]:
    return analyses.unanalysed(connection, SETTLED_SECONDS, UNREFINED_SECONDS)


def _listen(finishing: threading.Event) -> None:
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as lines:
        for _ in lines:
            finishing.set()
    os._exit(0)  # the scheduler is gone


def _analyse(engine: Engine, n: int) -> bool:
    """Says whether it went well."""
    from ..packing.analysis.analyse import analyse

    try:
        with engine.connect() as connection:
            certificate = records.load(connection, n)
        assert certificate, "a record is never deleted"
        analysis = analyse(certificate)
        with engine.begin() as connection:
            analyses.store(connection, certificate, analysis)
    except DBAPIError:
        raise
    except Exception as error:
        print(f"n = {n} is left for the next run to analyse: {error!r}", file=sys.stderr)
        return False
    return True


def main(run_id: int) -> None:
    finishing, failed = threading.Event(), set[int]()
    threading.Thread(target=_listen, args=(finishing,), daemon=True).start()
    engine = create_engine(parse_url(os.environ[DATABASE_VARIABLE]), pool_pre_ping=True)
    while not finishing.is_set():
        with suppress(DBAPIError):  # the scheduler reports an outage
            with engine.connect() as connection:
                due, run = _due(connection), reports.run(connection, run_id)
            for n in due:
                if (
                    finishing.is_set()
                    or not run
                    or time.process_time() > SHARE * run["cpu_seconds"]
                ):
                    break
                if n not in failed and not _analyse(engine, n):
                    failed.add(n)
        finishing.wait(LOOK_SECONDS)
    with suppress(DBAPIError):
        with engine.connect() as connection:
            due = analyses.unanalysed(connection, 0, 0, analyses.LARGEST_AWAITED)
        for n in due:
            _analyse(engine, n)


if __name__ == "__main__":
    main(int(sys.argv[1]))
