"""Simulated workers. They sleep through each job, and hand in packings of its real size."""

import asyncio
import base64
import json
import random
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np
import redis.asyncio
from packfarm.db import records
from packfarm.packing.formula_bounds import hexagonal_lattice, hexagonal_packing, lower_bound
from packfarm.packing.problem import MAX_N, MIN_N, Points
from packfarm.packing.proof.certificate import certify
from packfarm.search.job import MAX_CANDIDATES
from packfarm.worker.keys import HEARTBEAT_SECONDS, HEARTBEATS, JOBS, NOTICE, RESULTS, RETRIES
from packfarm.worker.messages import Job, Notice, decode_job, encode_heartbeat, encode_result
from sqlalchemy import Connection

IMPROVING = 0.6  # share of the search jobs that bring an improvement, as in a young run at large n
STRATEGIES = 16  # that a result reports, like a real one
GAIN = 1e-5  # of an improvement, as a mean share of m; larger ones soon reach the lattice's m

Answer = Callable[[Job, dict[str, Any]], dict[str, Any]]  # the parts of a job's result


@lru_cache(maxsize=64)
def _lattice(columns: int, rows: int) -> tuple[Points, float]:
    """A hexagonal lattice that fills the square, and its m."""
    dx, dy = 1 / (columns - 1), 1 / (rows - 1)
    m = min(np.hypot(dx, dy), 2 * dx if columns > 2 else 2, 2 * dy if rows > 2 else 2)
    return hexagonal_packing(min((columns * rows + 1) // 2, MAX_N)), float(m)


def packing(n: int, m: float) -> dict[str, Any] | None:
    """A candidate of n points with about this m, unless that is more than a lattice has."""
    points, most = _lattice(*hexagonal_lattice(n))
    if m >= most:
        return None
    blur = np.random.default_rng(n).random((n, 2)) * 2e-16  # as a polish leaves it
    return {"points": points[:n] * (m / most) + blur, "m": m - 1e-14, "strategy": "lattice"}


def store_first_records(connection: Connection) -> None:
    """Give every size its lattice, shrunk as far as a run accepts, to leave room for gains."""
    for shape, group in groupby(range(MIN_N, MAX_N + 1), hexagonal_lattice):
        sizes, (points, m) = list(group), _lattice(*shape)
        scale = min(1.0, float(lower_bound(sizes[0])) / m + 1e-8)
        lattice = certify((points[: sizes[-1]] * scale).round(12))
        with connection.begin():
            offers = [records.Offer(n, records.Origin("hexagonal")) for n in reversed(sizes)]
            records.offer_parts(connection, lattice, offers)


def _open(popped: Any) -> tuple[Job, dict[str, Any]]:
    """The job in Celery's message, without the packings or the lemmas that came with it."""
    [text], _, _ = json.loads(base64.b64decode(json.loads(popped[1])["body"]))
    job, given = decode_job(text)
    return job, {key: given.get(key) for key in ("to_beat", "wanted", "start")}


class Searcher:
    """Answers search jobs. A refinement takes its time too, and hands in nothing."""

    def __init__(self) -> None:
        self._best = np.zeros(MAX_N + 1)  # the best m handed in at each n

    def __call__(self, job: Job, given: dict[str, Any]) -> dict[str, Any]:
        if job.kind != "search":
            return {}
        to_beat, wanted = given["to_beat"], given["wanted"]
        record = max(to_beat, float(self._best[job.n :].max()))  # it may have risen during the job
        sign = 1 if random.random() < IMPROVING else -1
        best = record * (1 + sign * random.expovariate(1 / GAIN))
        values = [best * (1 - 1e-4 * k) for k in range(min(wanted["count"], MAX_CANDIDATES))]
        found = [packing(job.n, m) for m in values if m > wanted["least_m"]]
        candidates = [candidate for candidate in found if candidate]
        self._best[job.n] = max([self._best[job.n], *(each["m"] for each in candidates)])
        tally = {"starts": 1, "seconds": job.work / STRATEGIES, "best_m": 0.0, "hits": 0}
        tallies = {f"strategy {k}": tally for k in range(STRATEGIES)}
        return {"candidates": candidates, "tallies": tallies, "repeats": 0, "to_beat": to_beat}


class Crowd:
    """Workers of one process each, at which a unit of work takes a second."""

    def __init__(self, url: str, workers: int, kind: str, answer: Answer) -> None:
        """They hand in at once when the run closes its jobs of this `kind`."""
        self._url, self._kind, self._answer = url, kind, answer
        self._jobs: list[int | None] = [None] * workers
        self._began: dict[int, float] = {}  # of each busy worker's job
        self._finished_seconds = 0.0
        self._closing = asyncio.Event()
        self.handed_in = 0

    @property
    def busy_seconds(self) -> float:
        """Of all workers together, so far."""
        now = time.monotonic()
        return self._finished_seconds + sum(now - began for began in self._began.values())

    @asynccontextmanager
    async def working(self) -> AsyncIterator[None]:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(self._work(k)) for k in range(len(self._jobs))]
            tasks.append(group.create_task(self._beat()))
            yield
            for task in tasks:
                task.cancel()

    async def _work(self, number: int) -> None:
        patient = {"socket_timeout": None, "socket_connect_timeout": None}
        async with redis.asyncio.from_url(self._url, protocol=2, **patient) as client:
            while True:
                job, given = _open(await client.brpop([RETRIES, JOBS]))
                self._jobs[number], self._began[number] = job.id, time.monotonic()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._closing.wait(), job.work)
                self._finished_seconds += time.monotonic() - self._began.pop(number)
                parts = self._answer(job, given)
                body = encode_result(job, parts | {"cpu_seconds": job.work})
                await client.xadd(RESULTS, {"worker": f"simulated-{number}", "body": body})
                self._jobs[number] = None
                self.handed_in += 1

    async def _beat(self) -> None:
        async with redis.asyncio.from_url(self._url, protocol=2, socket_timeout=None) as client:
            while True:
                beats = {
                    f"simulated-{number} 1": encode_heartbeat(job)
                    for number, job in enumerate(self._jobs)
                }
                await client.hset(HEARTBEATS, mapping=beats)  # type: ignore[arg-type]
                text: Any = await client.get(NOTICE)
                if (notice := Notice.decode(text)) and self._kind in notice.closing:
                    self._closing.set()
                await asyncio.sleep(HEARTBEAT_SECONDS)
