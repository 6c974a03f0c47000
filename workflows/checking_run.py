"""The final check of a proof as a run of the farm, so that `status` shows it and `stop` ends it."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from ..db import runs
from ..plumbing.text import printable
from ..scheduler.plan import Plan, spell_sizes

PHASE = "checking"
LOOK_SECONDS = 0.5  # between two looks for a request


@contextmanager
def checking_run(
    engine: Engine, plan: Plan, run_id: int | None, interrupted: Callable[[], bool]
) -> Iterator[tuple[int, Callable[[], bool]]]:
    """Hold the farm for the block, as a new run or as the last phase of the one with this id.

    Gives the run's id, and a `should_stop`.
    """
    sizes, stopped, done = spell_sizes(plan.sizes), threading.Event(), threading.Event()

    def should_stop() -> bool:
        return stopped.is_set() or interrupted()

    with engine.connect() as connection:
        connection.detach()  # closing it must end the session, and with it the lock
        with connection.begin():
            runs.hold_farm(connection)
            run_id = run_id or runs.begin(connection, sizes, runs.PROOF, plan.seed, False)
            runs.reopen(connection, run_id)
            runs.touch(connection, run_id, PHASE, math.inf)
        watcher = threading.Thread(target=_obey, args=(connection, run_id, sizes, stopped, done))
        watcher.start()
        ending, cause = "interrupted", None
        try:
            yield run_id, should_stop
            ending = "interrupted" if should_stop() else "finished"
        except Exception as error:
            ending, cause = "failed", printable(str(error).partition("\n")[0] or repr(error))
            raise
        finally:
            done.set()
            watcher.join()
            with suppress(DBAPIError), connection.begin():
                runs.finish(connection, run_id, ending, cause)


def _obey(
    connection: Connection, run_id: int, sizes: str, stopped: threading.Event, done: threading.Event
) -> None:
    """Give signs of life until `done`. Set `stopped` when `stop` or `steer --for` asks for it."""
    ends_at = math.inf
    try:
        while not done.wait(LOOK_SECONDS):
            with connection.begin():
                wanted = runs.requests(connection, run_id)
                if wanted.seconds is not None:
                    ends_at = time.monotonic() + max(wanted.seconds, LOOK_SECONDS)
                runs.note_steered(connection, run_id, sizes, sizes)
                runs.touch(connection, run_id, PHASE, ends_at - time.monotonic())
            if wanted.stop or time.monotonic() > ends_at:
                stopped.set()
    except DBAPIError:  # the farm went with the session, and `stop` could not reach the check
        stopped.set()
