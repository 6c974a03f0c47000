"""Making the proofs from the workers' findings, in a process of its own beside the scheduler.

It ends when its input closes. A line on its input tells it to finish: to check what is waiting,
analyse the small records that no worker got to, and end.
"""

import json
import os
import sys
import threading
from contextlib import suppress

from sqlalchemy import Engine, create_engine
from sqlalchemy.exc import DBAPIError

from ..db import analyses, records
from ..services.database import DATABASE_VARIABLE, parse_url
from .children import Child

POLL_SECONDS = 1.0  # between two looks for findings


class Analyst(Child):
    """The scheduler's handle on the process."""

    def __init__(self, engine: Engine) -> None:
        super().__init__("the analyst", __name__)
        self._url = engine.url.render_as_string(hide_password=False)

    def start(self) -> None:
        """Start it, unless it is running. However often it dies, the run goes on."""
        self.note_healthy()
        self.keep_running([], os.environ | {DATABASE_VARIABLE: self._url})

    def finish(self) -> None:
        self.start()
        self.tell("finish")


def _listen(finishing: threading.Event) -> None:
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as lines:
        for _ in lines:
            finishing.set()
    os._exit(0)  # the scheduler is gone


def complete_record(engine: Engine, n: int, waiting: analyses.Waiting | None) -> None:
    """Store the analysis of n's record, from a worker's findings if there are any."""
    from ..packing.analysis.analyse import conclude, investigate
    from ..packing.analysis.findings import Findings

    with engine.connect() as connection:
        certificate = records.load(connection, n)
    if not certificate or (waiting and waiting.m != certificate.m):
        return  # the record has fallen meanwhile
    if waiting:
        findings = Findings.decode(json.loads(waiting.findings), certificate)
    else:
        findings = investigate(certificate)
    analysis = conclude(certificate, findings)
    with engine.begin() as connection:
        analyses.store(connection, certificate, analysis)


def _analyse(engine: Engine, n: int, findings: analyses.Waiting | None = None) -> None:
    try:
        complete_record(engine, n, findings)
    except DBAPIError:
        raise
    except Exception as error:
        print(f"n = {n} will be analysed again: {error!r}", file=sys.stderr)


def main() -> None:
    finishing = threading.Event()
    threading.Thread(target=_listen, args=(finishing,), daemon=True).start()
    engine = create_engine(parse_url(os.environ[DATABASE_VARIABLE]), pool_pre_ping=True)
    while True:
        is_last = finishing.is_set()
        with suppress(DBAPIError):  # the scheduler reports an outage
            while True:
                # Findings are taken out first, so that those which kill this process do it once.
                with engine.begin() as connection:
                    waiting = analyses.take_findings(connection)
                if not waiting:
                    break
                _analyse(engine, waiting.n, waiting)
            if is_last:
                with engine.begin() as connection:
                    due = analyses.unanalysed(connection, 0, analyses.QUICK_N)
                for n in sorted(due):  # with only seconds left, the small sizes get the most done
                    _analyse(engine, n)
        if is_last:
            return
        finishing.wait(POLL_SECONDS)


if __name__ == "__main__":
    main()
