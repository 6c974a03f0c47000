"""One run of a trial: one method at one size, for a fixed CPU time."""

import time
from collections.abc import Callable
from typing import Any

from ...search import run as searching
from ...search.guard import Guard
from ...search.job import Candidate
from ...search.registry import plugins_of
from ...search.solo import Solo
from ..messages import Job


def warm_up(method: str) -> None:
    searching.warm_up()


def run(job: Job, given: dict[str, Any], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """Compiling comes before the clock starts, a plug-in's own too."""
    if not given:
        return {}
    Guard.may_end_process, method = True, given["method"]
    searching.warm_up(method)
    for name in plugins_of(method):
        searching.try_once(name)
    solo = Solo(job.n, given["seed"], method, [Candidate(**each) for each in given["elites"]])
    began = time.process_time()
    gains = solo.run_for(job.work, should_stop)
    seconds = time.process_time() - began
    return {
        "best": vars(solo.best),
        "gains": gains,
        "seconds": seconds,
        "is_whole": seconds >= job.work or solo.is_stuck,
        "faults": solo.faults,
    }
