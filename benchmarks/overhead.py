"""What the farm costs beside the search itself."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

from packfarm.packing.job import Job, after

from .figure import Figure, Setting
from .scratch_farm import scratch_farm

WORKERS = 2
SECONDS = 120


def _bare_search(seconds: float) -> float:
    """The CPU time that one process gives the search, for each second on the clock."""
    from packfarm.packing.hunt import run_job, warm_up

    warm_up()
    start, over, searched, seed = time.monotonic(), after(seconds), 0.0, 0
    while not over():
        seed += 1
        job = Job(n=31 + 37 * seed % 170, seed=seed, method="auto", work=0.5)
        searched += sum(run_job(job, over).seconds.values())
    return searched / (time.monotonic() - start)


def measure(setting: Setting, seconds: int = SECONDS) -> list[Figure]:
    with scratch_farm() as farm:
        with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
            bare = sum(pool.map(_bare_search, [seconds / 4] * WORKERS))
        options = ("--for", f"{seconds}s", "--workers", WORKERS, "--seed", 1)
        run = farm.command("run", "2-200", *options)["run"]
        audit_seconds = farm.timed("audit")
    worked, refined = run["cpu_seconds"], run["refine_seconds"]
    shares = [spent / seconds / bare for spent in (worked, worked - refined)]
    setup = f"`run 2-200 --for {seconds}s` from an empty database"
    return [
        Figure(
            f"work of {WORKERS} workers against {WORKERS} bare search processes",
            "≥ 95%",
            f"{shares[0]:.1%}; {shares[1]:.1%} without refinement",
            f"CPU time inside jobs for each second on the clock, in {setup}. The scheduler, both "
            "servers and the analyses share the workers' cores.",
        ),
        Figure(
            "refinement's share of the workers' CPU time",
            "≤ 5%",
            f"{refined / worked:.1%}",
            "Most records fall early, so refinement's share is smaller in a longer run.",
        ),
        Figure(
            "`audit` of 199 records",
            "< 10 s",
            f"{audit_seconds:.1f} s",
            "`audit` is the whole command, with the start and the stop of the database.",
        ),
    ]
