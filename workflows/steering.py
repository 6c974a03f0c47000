"""Changing or ending the run that holds the farm, from any machine that reaches its database."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil
from sqlalchemy import Engine, Row

from ..db import runs
from ..plumbing.clock import after
from ..plumbing.errors import InputError, ServiceError
from ..scheduler.agenda import Phase
from ..scheduler.plan import spell_sizes

ANSWER_SECONDS = 90.0  # for the scheduler, which looks for requests every 2 s
EXIT_SECONDS = 15.0  # for a stopped run's process to stop its servers and end


@dataclass(frozen=True)
class StopResult:
    """What `stop` found."""

    run_id: int | None  # of the run that it has ended
    cut_off: Row[Any] | None = None  # a run that does not hold the farm, and may only be cut off


def steer(engine: Engine, sizes: list[int] | None, seconds: float | None) -> int:
    """Give the run other sizes, or an end this far from now. Returns its id once it has obeyed."""
    if not (run := _find_run(engine)):
        raise InputError("no run is going, so there is none to steer: start one with `run`")
    with engine.begin() as connection:
        runs.request(connection, run.id, sizes=sizes, seconds=seconds)
    steered = _wait(engine, run, lambda now: not now.is_steered)
    if not steered:
        raise InputError(f"run {run.id} ended before it could be steered: start another")
    if sizes and steered.sizes != spell_sizes(sizes):
        raise InputError(f"run {run.id} is no hunt, so it keeps its sizes ({steered.sizes})")
    return run.id


def stop(engine: Engine) -> StopResult:
    """End the run, and wait until it has ended."""
    with engine.begin() as connection:
        run, unfinished = runs.current(connection), runs.request_stop(connection)
    if not (run := run or _find_run(engine)):
        return StopResult(None, cut_off=unfinished)
    with engine.begin() as connection:
        runs.request_stop(connection)  # in case it has only just begun
    _wait(engine, run, lambda now: False)
    if run.host == socket.gethostname():
        timed_out = after(EXIT_SECONDS)
        with suppress(psutil.Error):
            process = psutil.Process(run.pid)
            while process.status() != psutil.STATUS_ZOMBIE and not timed_out():
                time.sleep(0.1)
    return StopResult(run.id)


def _find_run(engine: Engine) -> Row[Any] | None:
    """The run that holds the farm. One that is still opening its broker is waited for."""
    timed_out = after(ANSWER_SECONDS)
    while not timed_out():
        with engine.begin() as connection:
            if (run := runs.current(connection)) or not runs.is_farm_held(connection):
                return run
        time.sleep(0.1)
    raise ServiceError(
        f"another command has held this farm for {ANSWER_SECONDS:.0f} s without beginning a "
        "run, as `restore` does: try again when it has ended"
    )


def _wait(engine: Engine, run: Row[Any], has_obeyed: Callable[[Row[Any]], bool]) -> Row[Any] | None:
    """The run's row once it has obeyed, or None once it has ended."""
    timed_out, seen_at = after(ANSWER_SECONDS), run.seen_at
    while not timed_out():
        with engine.begin() as connection:
            now = runs.current(connection)
        if not now or now.id != run.id:
            return None
        if has_obeyed(now):
            return now
        if now.phase != Phase.HUNTING and now.seen_at > seen_at:  # a large farm takes minutes
            timed_out, seen_at = after(ANSWER_SECONDS), now.seen_at
        time.sleep(0.1)
    raise ServiceError(
        f"run {run.id} has not answered in {ANSWER_SECONDS:.0f} s, and will obey when it can: "
        f"look at process {run.pid} on {run.host}"
    )
