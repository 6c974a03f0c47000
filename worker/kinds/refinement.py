"""Take a record to its local optimum, to over 40 digits."""

import time
from collections.abc import Callable
from typing import Any

from ...packing.refinement.refine import refine
from ...plumbing.clock import after
from ..messages import Job

PARTING_SECONDS = 1.5  # left for a refinement once its job is told to stop
LEAST_SECONDS = 5.0  # of CPU, which any job may take
OVERRUN = 5  # times its expected work, which a longer one may take


def run(job: Job, given: dict[str, Any], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """The digits of the optimum, or else the best points so far, for the next job to go on from."""
    due = time.process_time() + max(LEAST_SECONDS, OVERRUN * job.work)
    parted: Callable[[], bool] | None = None

    def out_of_time() -> bool:
        nonlocal parted
        if parted is None and should_stop():
            parted = after(PARTING_SECONDS)
        return time.process_time() > due or (parted is not None and parted())

    refined = refine(given["points"], should_stop=out_of_time)
    best = refined.certificate
    if refined.converged:
        return {"digits": [[str(x), str(y)] for x, y in best.points]}
    return {"partial": {"points": best.array(), "m": float(best.m), "strategy": "refinement"}}
