"""One scheduler against a thousand simulated workers, and a database of a million jobs."""

import asyncio
import base64
import json
import random
import resource
import time
from dataclasses import dataclass
from functools import cache

import redis.asyncio
from packfarm.db import jobs
from packfarm.packing.bounds import hexagonal_packing, lower_bound
from packfarm.packing.problem import Points
from packfarm.services.database import parse_url
from packfarm.worker.keys import HEARTBEAT_SECONDS, HEARTBEATS, JOBS, RESULTS, RETRIES
from packfarm.worker.messages import Job, encode_heartbeat, encode_result
from sqlalchemy import Engine, create_engine, text

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm

WORKERS = 1000
RESULTS_PER_SECOND = 100
OFFERED = 320  # results a second, in the test of feeding
STEP = 1.3  # by which the offer then rises
FED = 0.05  # share of their time that workers may wait, and still count as fed
STRATEGIES = 16  # that a simulated result reports, like a real one
SECONDS = 12  # of each measurement
VIEWS = ("best_known", "farm_progress", "worker_status", "method_yield")

_MILLION = text("""
    INSERT INTO jobs (id, run_id, n, method, seed, work, state, worker, cpu_seconds, finished_at)
    SELECT i + (SELECT max(id) FROM jobs), 1, 2 + i % 199, 'auto', i, 1, 'done',
        'simulated-' || i % 1000, 1, now()
    FROM generate_series(1, 1000000) i
""")


@dataclass
class Crowd:
    """Workers that sleep through a job, and then hand in two valid packings below the record."""

    url: str
    job_seconds: float = WORKERS / OFFERED
    waited: float = 0.0  # for jobs, by all together

    async def work(self, number: int, current: list[int | None]) -> None:
        await asyncio.sleep(self.job_seconds * number / WORKERS)
        async with redis.asyncio.from_url(self.url, protocol=2, socket_timeout=None) as client:
            while True:
                asked = time.monotonic()
                _, message = await client.brpop([RETRIES, JOBS])  # type: ignore[misc]
                self.waited += time.monotonic() - asked
                encoded = json.loads(base64.b64decode(json.loads(message)["body"]))[0][0]
                job = Job(**json.loads(encoded)[0])
                current[number] = job.id
                await asyncio.sleep(self.job_seconds)
                await client.xadd(RESULTS, {"worker": f"simulated-{number}", "body": _fake(job)})

    async def beat(self, current: list[int | None]) -> None:
        async with redis.asyncio.from_url(self.url, protocol=2) as client:
            while True:
                beats = {f"simulated-{k} 1": encode_heartbeat(job) for k, job in enumerate(current)}
                await client.hset(HEARTBEATS, mapping=beats)  # type: ignore[arg-type]
                await asyncio.sleep(HEARTBEAT_SECONDS)


@cache
def _hexagonal(n: int) -> tuple[Points, float]:
    return hexagonal_packing(n), float(lower_bound(n))


def _fake(job: Job) -> str:
    points, m = _hexagonal(job.n)
    scales = sorted((random.uniform(0.9, 0.999) for _ in range(2)), reverse=True)
    candidates = [{"points": points * s, "m": m * s, "strategy": "lattice"} for s in scales]
    seconds = {f"strategy {k}": 1 / STRATEGIES for k in range(STRATEGIES)}
    parts = {"candidates": candidates, "seconds": seconds, "repeats": 0, "to_beat": 0}
    return encode_result(job, parts | {"cpu_seconds": 1})


def _scalar(engine: Engine, query: str) -> float:
    with engine.connect() as connection:
        return connection.scalar(text(query)) or 0


async def _load(engine: Engine, url: str, seconds: float) -> list[tuple[float, float]]:
    """Results a second, and the share of time that workers wait, as they offer more and more."""
    crowd, current = Crowd(url), list[int | None]([None] * WORKERS)
    tasks = [asyncio.create_task(crowd.work(number, current)) for number in range(WORKERS)]
    tasks.append(asyncio.create_task(crowd.beat(current)))
    steps: list[tuple[float, float]] = []
    while not steps or steps[-1][1] < FED:
        await asyncio.sleep(5 if steps else 10)  # to settle
        crowd.waited, start = 0.0, time.monotonic()
        before = _scalar(engine, "SELECT jobs FROM runs")
        await asyncio.sleep(seconds)
        results = _scalar(engine, "SELECT jobs FROM runs") - before
        steps.append((results / (time.monotonic() - start), crowd.waited / (WORKERS * seconds)))
        crowd.job_seconds /= STEP
        if not results:
            break
    for task in tasks:
        task.result() if task.done() else task.cancel()
    return steps


def _intake(farm: ScratchFarm, engine: Engine, url: str, seconds: float) -> list[Figure]:
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 4 * WORKERS), hard))
    with farm.running("2-200", "--workers", 0, "--seed", 1) as run:
        while run.poll() is None and _scalar(engine, "SELECT count(*) FROM records") < 199:
            time.sleep(0.2)
        steps = asyncio.run(_load(engine, url, seconds))
    if _scalar(engine, "SELECT rejected FROM runs"):
        raise RuntimeError("the simulated results were rejected, so the rates mean nothing")
    job_seconds = WORKERS / RESULTS_PER_SECOND
    (paced, waiting), overloaded = steps[0], steps[-1][0]
    ceiling = max((rate for rate, waiting in steps if waiting < FED), default=0.0)
    return [
        Figure(
            f"results a second from {WORKERS:,} simulated workers",
            "≥ 300, all fed",
            f"{paced:.0f}",
            f"The workers offer {OFFERED} a second for n = 2..200, each with two packings and no "
            "record, through the real broker and database, all on the same cores.",
        ),
        Figure("the share of their time that those workers wait", "", f"{waiting:.1%}", ""),
        Figure(
            "the scheduler's ceiling, in results a second",
            "",
            f"{ceiling:.0f}",
            f"The ceiling is the highest rate with waits under {FED:.0%}, as the offer rises in "
            f"steps of {STEP - 1:.0%}; the next step gave {overloaded:.0f} a second.",
        ),
        Figure(
            "the cores that this ceiling would feed (extrapolated)",
            "",
            f"{round(ceiling * job_seconds, -2):,.0f}",
            f"The ceiling times the {job_seconds:g} s that a job lasts on a farm of {WORKERS:,} "
            "cores. A larger farm gets longer jobs.",
        ),
    ]


def _million(farm: ScratchFarm, engine: Engine) -> list[Figure]:
    with engine.begin() as connection:
        connection.execute(_MILLION)
    size = _scalar(engine, "SELECT pg_total_relation_size('jobs') / count(*) FROM jobs")
    views = []
    for view in VIEWS:
        start = time.monotonic()
        with engine.connect() as connection:
            connection.execute(text(f"SELECT * FROM {view}")).all()
        views.append(time.monotonic() - start)
    status = min(farm.timed("status") for _ in range(3))
    return [
        Figure(
            "`status` with a million finished jobs",
            "< 1 s",
            f"{status:.2f} s",
            "The million jobs are inserted by SQL, unpruned. `status` is the whole command "
            "with the database up, best of three.",
        ),
        Figure(
            "the slowest view with a million finished jobs",
            "< 1 s",
            f"{max(views):.2f} s",
            f"All rows of each of {', '.join(VIEWS)}.",
        ),
        Figure(
            "size of a row of `jobs`",
            "bounded",
            f"{size} bytes",
            f"With indexes. A run prunes `jobs` to the latest {jobs.KEPT_JOBS:,}.",
        ),
    ]


def measure(setting: Setting, seconds: float = SECONDS) -> list[Figure]:
    with scratch_farm() as farm:
        urls = farm.command("up")
        engine = create_engine(parse_url(urls["database_url"]))
        figures = _intake(farm, engine, urls["worker_url"], seconds) + _million(farm, engine)
        engine.dispose()
    return figures
