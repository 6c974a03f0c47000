"""One scheduler against a thousand simulated workers on the whole table."""

import asyncio
import resource
import time
from contextlib import suppress

import psutil
from packfarm.db import jobs
from packfarm.packing.formula_bounds import lower_bound
from packfarm.packing.problem import MAX_N
from packfarm.services.database import parse_url
from packfarm.services.postgres import Postgres
from packfarm.services.valkey import Valkey
from sqlalchemy import Engine, create_engine, text

from .crowd import IMPROVING, Crowd, Searcher, store_first_records
from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm

WORKERS = 1000
MINUTES = 15
JOINING_SECONDS = 30  # from the workers' start to that of the measurement
VIEWS = ("best_known", "farm_progress", "worker_status", "method_yield")

_MILLION = text("""
    INSERT INTO jobs (id, run_id, n, method, seed, work, state, worker, cpu_seconds, finished_at)
    SELECT i + (SELECT max(id) FROM jobs), 1, 2 + i % 199, 'auto', i, 1, 'done',
        'simulated-' || i % 1000, 1, now()
    FROM generate_series(1, 1000000) i
""")


_BELOW = """
    SELECT count(*) FROM (SELECT m, lead(m) OVER (ORDER BY n) AS next FROM records) r WHERE m < next
"""
_TOTALS = text("""
    SELECT jobs AS results, rejected, failed_jobs,
        (SELECT sum(records) FROM throughput) AS improvements,
        pg_database_size(current_database()) AS database, pg_current_wal_lsn() - '0/0' AS log
    FROM runs
""")


def _scalar(engine: Engine, query: str) -> float:
    with engine.connect() as connection:
        return connection.scalar(text(query)) or 0


def _load_table(farm: ScratchFarm) -> None:
    """Values to beat at every third size, so that `--chase` has all its weights to work out."""
    table = farm.home / "table.csv"
    rows = (f"{n},{float(lower_bound(n)) * 1.005:.12f}\n" for n in range(402, MAX_N, 3))
    table.write_text("n,m\n" + "".join(rows))
    farm.command("reference", "load", table)


def _cpu_seconds(process: psutil.Process) -> float:
    seconds = sum(process.cpu_times()[:4])
    for child in process.children():
        with suppress(psutil.NoSuchProcess):
            seconds += sum(child.cpu_times()[:2])
    return seconds


async def _load(
    farm: ScratchFarm, engine: Engine, scheduler: psutil.Process, seconds: float
) -> dict[str, float]:
    """By how much each total rose while the crowd worked, and what it took to stop the run."""
    valkey = Valkey(farm.home)
    database, broker = Postgres(farm.home).process(), valkey.process()
    assert database and broker
    crowd = Crowd(valkey.worker_url(), WORKERS, "search", Searcher())

    def totals() -> dict[str, float]:
        with engine.connect() as connection:
            row = connection.execute(_TOTALS).mappings().one()
        return {name: float(total or 0) for name, total in row.items()} | {
            "seconds": time.monotonic(),
            "busy": crowd.busy_seconds,
            "scheduler": _cpu_seconds(scheduler),
            "postgres": _cpu_seconds(database),
            "written": broker.io_counters().write_bytes,
        }

    async with crowd.working():
        await asyncio.sleep(JOINING_SECONDS)
        before, memory = totals(), 0
        below = 0.0
        while time.monotonic() < before["seconds"] + seconds:
            await asyncio.sleep(1)
            memory = max(memory, broker.memory_info().rss)
            below = max(below, _scalar(engine, _BELOW))
        after = totals()
        stopping = await asyncio.to_thread(farm.timed, "stop")
    end = totals()
    if after["rejected"] or after["failed_jobs"] or not after["improvements"]:
        raise RuntimeError(f"the simulated jobs failed, so the figures mean nothing: {after}")
    return {name: after[name] - before[name] for name in after} | {
        "memory": memory,
        "below": below,
        "stopping": stopping,
        "unread": crowd.handed_in - end["results"],
        "log in all": end["log"] - before["log"],
        "improvements in all": end["improvements"] - before["improvements"],
    }


def _whole_table(farm: ScratchFarm, engine: Engine, minutes: float) -> list[Figure]:
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 4 * WORKERS), hard))
    with engine.connect() as connection:
        store_first_records(connection)
    _load_table(farm)
    with farm.running(f"2-{MAX_N}", "--chase", "--workers", 0, "--seed", 1) as run:
        while run.poll() is None and not _scalar(engine, "SELECT count(*) FROM jobs"):
            time.sleep(0.2)
        rise = asyncio.run(_load(farm, engine, psutil.Process(run.pid), 60 * minutes))
    results, improvements = rise["results"], rise["improvements"]
    method = (
        f"{minutes:g} min of `run 2-{MAX_N} --chase`, from {JOINING_SECONDS} s after the workers "
        "join a farm that has a lattice for every size. They sleep through each job, and hand in "
        f"packings of its size, of which {IMPROVING:.0%} aim above the record. "
        "The broker and the database are real, and share the cores with the simulation."
    )
    busy = rise["busy"] / (WORKERS * rise["seconds"])
    measured = {
        f"the share of their time that {WORKERS:,} workers are busy": (f"{busy:.1%}", "≥ 97%"),
        "results a second": (f"{results / rise['seconds']:.1f}", ""),
        "the mean length of a job": (f"{rise['busy'] / results:.0f} s", ""),
        "the share of results that set a record": (f"{improvements / results:.0%}", ""),
        "the scheduler's CPU time for a result": (
            f"{1e3 * rise['scheduler'] / results:.0f} ms",
            "",
        ),
        "PostgreSQL's CPU time for a result": (f"{1e3 * rise['postgres'] / results:.0f} ms", ""),
        "growth of the database for an improvement": (
            _each(rise["database"], improvements),
            "≤ 0.5 MB",
        ),
        "PostgreSQL's log for an improvement": (_each(rise["log"], improvements), "< 1 MB"),
        "the broker's writes to disk, in all": (f"{rise['written'] / 1e6:.1f} MB", "0"),
        "the broker's peak memory": (f"{rise['memory'] / 1e6:.0f} MB", ""),
        "`stop`, with the last results": (f"{rise['stopping']:.0f} s", "≤ 10 s"),
        "records below a larger one, at any look": (f"{rise['below']:.0f}", "0"),
        "results left unread": (f"{rise['unread']:.0f}", "0"),
        "the log for an improvement, `stop` included": (
            _each(rise["log in all"], rise["improvements in all"]),
            "≤ 0.5 MB",
        ),
    }
    return [Figure(name, target, cell, method) for name, (cell, target) in measured.items()]


def _each(written: float, improvements: float) -> str:
    return f"{written / improvements / 1e6:.2f} MB"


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


def measure(setting: Setting) -> list[Figure]:
    with scratch_farm() as farm:
        engine = create_engine(parse_url(farm.command("up")["database_url"]))
        figures = _whole_table(farm, engine, setting.minutes or MINUTES) + _million(farm, engine)
        engine.dispose()
    return figures
