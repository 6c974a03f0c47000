"""Take a record to its local optimum, to over 40 digits."""

import time
from collections.abc import Callable
from typing import Any

from ...packing.problem import Points
from ...packing.proof.certificate import Certificate
from ...packing.refinement.refine import refine
from ...plumbing.clock import after
from ..messages import Job

PARTING_SECONDS = 1.5  # left for a refinement once its job is told to stop
LEAST_SECONDS, OVERRUN = 5.0, 5  # a job may take this much CPU, or so many times its expected work


def run(job: Job, given: dict[str, Any], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """The digits of the optimum, or else the best points so far, for the next job to go on from."""
    certificate, fields = refine_within(given["points"], cpu_limit(job), should_stop)
    partial = {"points": certificate.array(), "m": float(certificate.m), "strategy": "refinement"}
    return fields if fields["digits"] else fields | {"partial": partial}


def cpu_limit(job: Job) -> float:
    return max(LEAST_SECONDS, OVERRUN * job.work)


def refine_within(
    points: Points, cpu_seconds: float, should_stop: Callable[[], bool]
) -> tuple[Certificate, dict[str, Any]]:
    """The refined packing and the fields that report it. They have digits only if it converged."""
    start = time.process_time()
    parted: Callable[[], bool] | None = None

    def out_of_time() -> bool:
        nonlocal parted
        if parted is None and should_stop():
            parted = after(PARTING_SECONDS)
        return time.process_time() - start > cpu_seconds or (parted is not None and parted())

    refined = refine(points, should_stop=out_of_time)
    certificate = refined.certificate
    digits = [[str(x), str(y)] for x, y in certificate.points] if refined.converged else None
    return certificate, {"digits": digits, "refine_seconds": time.process_time() - start}
