"""What the record table costs when it carries every size."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import psutil
from packfarm.db import records
from packfarm.formats.writing import save
from packfarm.packing.formula_bounds import hexagonal_lattice, hexagonal_packing
from packfarm.packing.problem import MAX_N, Points
from packfarm.packing.proof.certificate import certify
from packfarm.services.database import parse_url
from sqlalchemy import Connection, NullPool, create_engine, text

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm

REPEATS = 20  # of each timed store
TRIMMED = 50  # sizes that one timed record is passed down to
HUNT_MINUTES = 120
IMPORTED_N, IMPORTED_BEATS = 5_016, 37
_KEPT_TABLE = "auto-4??-[0-9][0-9][0-9][0-9]*"  # a hunt's home is named for its first and last size

_HELD = """
    SELECT count(*) AS records, pg_database_size(current_database()) AS bytes,
        (SELECT sum(cpu_seconds) FROM runs) AS cpu_seconds
    FROM records
"""


def measure(setting: Setting) -> list[Figure]:
    with _empty_farm() as (farm, connection):
        figures = [_seeding(farm, connection), *_upkeep(farm, "lattices alone")]
    figures.append(_import())
    with _empty_farm() as (_, connection):
        for n in (1_000, 5_000, MAX_N):
            figures += _one_record(connection, n)
    return figures


@contextmanager
def _empty_farm() -> Iterator[tuple[ScratchFarm, Connection]]:
    with scratch_farm() as farm:
        engine = create_engine(parse_url(farm.command("up")["database_url"]), poolclass=NullPool)
        with engine.connect() as connection:
            yield farm, connection


def _seeding(farm: ScratchFarm, connection: Connection) -> Figure:
    start = time.monotonic()
    with farm.running(f"2-{MAX_N}", "--workers", 0, "--seed", 1) as run:
        while connection.scalar(text("SELECT count(*) FROM records")) < MAX_N - 1:
            connection.rollback()
            if run.poll() is not None:
                raise RuntimeError("the run ended before every size had a record")
            time.sleep(0.5)
        seconds = time.monotonic() - start
        connection.rollback()
    method = f"The lattices are those of `run 2-{MAX_N} --workers 0` on an empty database."
    return Figure("time until every size has a record", "", f"{seconds:.0f} s", method)


def _import() -> Figure:
    with _empty_farm() as (farm, connection):
        for smaller in range(IMPORTED_N - IMPORTED_BEATS, IMPORTED_N):
            records.offer(connection, certify(_jammed(smaller, 0.5)), records.Origin("benchmark"))
        connection.commit()
        digits = random.Random(1)
        points = [
            [f"{c:.12f}{digits.randrange(10**38):038}" for c in point]
            for point in _jammed(IMPORTED_N, 0.999)
        ]
        save(file := farm.home / "packing.json", certify(points))
        before = connection.execute(text(_HELD)).one().bytes
        farm.command("import", file, "--no-refine")
        after = connection.execute(text(_HELD)).one().bytes
    name = f"growth for an import at n = {IMPORTED_N:,} that beats {IMPORTED_BEATS} smaller sizes"
    return Figure(name, "≤ 1 MB", f"{(after - before) / 1e6:.2f} MB", "That file has 50 decimals.")


def measure_upkeep(setting: Setting) -> list[Figure]:
    """What a farm costs to keep after two hours on the whole table."""
    # The home that the group `table` has kept will do. Without one, this makes its own hunt.
    if kept := setting.keep and next(setting.keep.glob(_KEPT_TABLE), None):
        return _upkeep(ScratchFarm(kept), "after the hunt")
    with scratch_farm() as farm:
        length = f"{setting.minutes or HUNT_MINUTES}m"
        farm.command("run", f"2-{MAX_N}", "--for", length, "--workers", setting.workers)
        return _upkeep(farm, "after the hunt")


def _upkeep(farm: ScratchFarm, column: str) -> list[Figure]:
    farm.command("up")
    try:
        [held] = farm.command("sql", _HELD)
        with scratch_farm() as empty:
            empty.command("up")
            file = empty.home / "farm.zip"
            measured = {
                "records": f"{held['records']:,}",
                "the workers' CPU time": f"{held['cpu_seconds']:,.0f} s",
                "size of the database": f"{held['bytes'] / 1e6:,.0f} MB",
                "`audit`": f"{farm.timed('audit'):.0f} s",
                "`backup`": f"{farm.timed('backup', file):.0f} s",
                "size of the backup": f"{file.stat().st_size / 1e6:,.0f} MB",
                "`restore`": f"{empty.timed('restore', file):.0f} s",
            }
    finally:
        farm.command("down")
    method = "Each time is that of the whole command, with the database up."
    return [Figure(name, "", cell, method, column) for name, cell in measured.items()]


def _one_record(connection: Connection, n: int) -> list[Figure]:
    server = psutil.Process(connection.scalar(text("SELECT pg_backend_pid()")))
    origin = records.Origin("benchmark")

    def milliseconds(action: Callable[[Points], object], scale: float) -> float:
        packings = [_jammed(n, scale + 1e-6 * k) for k in range(REPEATS)]
        start = time.process_time() + sum(server.cpu_times()[:2])
        for points in packings:
            action(points)
            connection.commit()
        return 1e3 * (time.process_time() + sum(server.cpu_times()[:2]) - start) / REPEATS

    def store(points: Points) -> None:
        if not records.offer(connection, certify(points), origin):
            raise RuntimeError("the benchmark's packing was no record")

    def logged() -> float:
        return float(connection.scalar(text("SELECT pg_current_wal_lsn() - '0/0'")))

    before = logged()
    alone = milliseconds(store, 0.9)
    megabytes = (logged() - before) / REPEATS / 1e6
    for smaller in range(n - TRIMMED, n):  # each is given the record's first points
        records.offer(connection, certify(_jammed(smaller, 0.5)), origin)
    trimmed = (milliseconds(store, 0.95) - alone) / TRIMMED
    loaded = milliseconds(lambda _: records.load(connection, n), 1)
    method = (
        f"The cost of one record is the CPU time of Python and PostgreSQL, as the mean of {REPEATS}"
        ". The packing is hexagonal, with three contacts a circle that tie to the last digits."
    )
    measured = {
        "proving and storing a record": f"{alone:.1f} ms",
        "PostgreSQL's log for that": f"{megabytes:.2f} MB",
        "passing it down to one more size": f"{trimmed:.1f} ms",
        "loading and proving it again": f"{loaded:.1f} ms",
    }
    return [Figure(name, "", cell, method, f"n = {n:,}") for name, cell in measured.items()]


def _jammed(n: int, scale: float) -> Points:
    """An unstretched hexagonal lattice, shuffled, and blurred as a polish leaves it."""
    columns, rows = hexagonal_lattice(n)
    sides = np.array([columns - 1, (rows - 1) * np.sqrt(3)])
    rng = np.random.default_rng(n)
    points = rng.permutation(hexagonal_packing(n)) * sides / sides.max() * scale
    return np.minimum(points + rng.random((n, 2)) * 2e-16, 1)
