"""What the farm costs beside the search itself."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

import psutil
from packfarm.plumbing.clock import after
from packfarm.search.job import Search
from packfarm.services.database import parse_url
from sqlalchemy import NullPool, create_engine, text

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm

WORKERS = 2
SECONDS = 120


def _granted() -> Callable[[], float]:
    """Tells the share of the time from now on that a hypervisor has not taken from the cores."""
    began, stolen = time.monotonic(), psutil.cpu_times().steal

    def share() -> float:
        whole = (time.monotonic() - began) * (psutil.cpu_count() or 1)
        return 1 - (psutil.cpu_times().steal - stolen) / whole

    return share


def _bare_search(seconds: float) -> float:
    """The CPU time that one process gives the search, for each second on the clock."""
    from packfarm.search.run import run_search, warm_up

    warm_up()
    start, over, granted = time.monotonic(), after(seconds), _granted()
    searched, seed = 0.0, 0
    while not over():
        seed += 1
        job = Search(n=31 + 37 * seed % 170, seed=seed, method="auto", work=0.5)
        searched += sum(tally.seconds for tally in run_search(job, over).tallies.values())
    return searched / (time.monotonic() - start) / granted()


def _farm_search(farm: ScratchFarm, seconds: float) -> tuple[float, float]:
    """The same for a farm's workers together, and refinement's share of their CPU time."""
    engine = create_engine(parse_url(farm.command("up")["database_url"]), poolclass=NullPool)

    def scalar(query: str) -> float:
        with engine.connect() as connection:
            return connection.scalar(text(query))

    with farm.running("2-200", "--workers", WORKERS, "--seed", 1) as run:
        while not scalar("SELECT count(*) FROM workers"):
            if run.poll() is not None:
                raise RuntimeError("the run ended before its worker was ready")
            time.sleep(0.05)
        granted = _granted()
        time.sleep(seconds)
        available = seconds * granted()
    searched = scalar("SELECT sum(cpu_seconds) FROM yields")
    refined = scalar("SELECT refine_seconds / cpu_seconds FROM runs")
    farm.command("down")  # so that `audit` is timed with the database's start
    return searched / available, refined


def measure(setting: Setting, seconds: int = SECONDS) -> list[Figure]:
    with scratch_farm() as farm:
        with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
            bare = sum(pool.map(_bare_search, [seconds / 4] * WORKERS))
        searched, refined = _farm_search(farm, seconds)
        audit_seconds = farm.timed("audit")
    return [
        Figure(
            f"search time of {WORKERS} workers against {WORKERS} bare search processes",
            "≥ 95%",
            f"{searched / bare:.1%}",
            "CPU time inside the search's strategies for each second on the clock, on both sides. "
            f"The farm's is from the first {seconds} s of `run 2-200` on an empty database, where "
            "the scheduler, both servers, refinement and analysis share the same cores. Time that "
            "the hypervisor takes counts on neither side.",
        ),
        Figure(
            "refinement's share of the workers' CPU time",
            "≤ 5%",
            f"{refined:.1%}",
            "",
        ),
        Figure(
            "`audit` of 199 records",
            "< 10 s",
            f"{audit_seconds:.1f} s",
            "`audit` is the whole command, with the start and the stop of the database.",
        ),
    ]
