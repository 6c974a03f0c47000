"""How quick and how light the dashboard is, with a record for every n up to 10,000."""

import html
import re
import statistics
import time
from dataclasses import dataclass
from urllib.parse import urljoin

import numpy as np
from packfarm.dashboard import pictures
from packfarm.dashboard.app import create_app
from packfarm.dashboard.snapshots import Snapshots
from packfarm.packing import certify, search
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.packing.problem import MAX_N, Points
from packfarm.pictures.scene import COLOURINGS
from sqlalchemy import Engine, NullPool, create_engine, text

from .figure import Figure, Setting
from .scratch_farm import scratch_farm

_SEARCHED = {600: 3, MAX_N: 20}  # sizes, and seconds; 600 is the largest whose picture is analysed
_REPEATS = 3
_PAGES = (
    *("/", "/?since=7d", "/density", "/records", "/records?sort=-density&page=10"),
    *("/gallery", "/gallery?page=8", "/gallery?page=84"),  # the eighth has the heaviest thumbnails
    *(f"/n/{n}?colour={colouring}" for n in _SEARCHED for colouring in COLOURINGS),
)

# Coordinates are stored apart from the rows, so the lists cost the same without them.
_FILL = """
    ALTER TABLE standing_records DISABLE TRIGGER USER;
    INSERT INTO packings VALUES (0, 2, 1, '{0,1}', '{0,1}');
    INSERT INTO standing_records (n, m, packing_id, imported)
    SELECT n, divide_down(1.08, sqrt(n + mod(n * n, 97) / 99.0), 50), 0, false
    FROM generate_series(2, 10000) n;
    INSERT INTO record_history (n, m, refined, found_at, method)
    SELECT n, m - step * 1e-6, refined, found_at, method FROM records, generate_series(0, 9) step;
    INSERT INTO sizes (n, jobs, cpu_seconds) SELECT n, 10, 100 FROM records;
    INSERT INTO yields SELECT n, 'auto', 'start ' || i, 10, 1 FROM records, generate_series(1, 5) i;
    INSERT INTO reference_tables (name, date, source) VALUES ('test', current_date, 'test');
    INSERT INTO reference_values (name, n, m, tie)
    SELECT 'test', n, m + (mod(n, 7) - 4) * 1e-8 * mod(n, 11), 1e-10
    FROM records WHERE mod(n, 3) > 0;
    SELECT combine_references();
    ANALYZE
"""


@dataclass(frozen=True)
class Answer:
    """What it took to get one address."""

    address: str
    seconds: float
    weight: int  # in bytes; a page's includes all that it loads


def measure(setting: Setting) -> list[Figure]:
    with scratch_farm() as farm:
        snapshots = Snapshots(farm.command("up")["database_url"])
        pages, images = visit(snapshots, fill(snapshots))
        snapshots.engine.dispose()
    page, image = (max(answers, key=lambda a: a.seconds) for answers in (pages, images))
    heaviest = max(pages, key=lambda answer: answer.weight)
    method = (
        "Every n up to 10,000 has a record and a history of ten, but only the sizes that are drawn "
        "have coordinates. Those of n = 600 and 10,000 come from a short search. A time is the "
        "median wall time of three requests without a network, with no picture cached."
    )
    return [
        Figure(f"slowest page (`{page.address}`)", "< 1 s", f"{page.seconds:.2f} s", method),
        Figure(f"slowest picture (`{image.address}`)", "< 1 s", f"{image.seconds:.2f} s", ""),
        Figure(
            f"heaviest page (`{heaviest.address}`)",
            "< 2 MB",
            f"{heaviest.weight / 1e6:.2f} MB",
            "A page's weight includes its scripts, its styles and all its pictures, uncompressed.",
        ),
    ]


def fill(snapshots: Snapshots) -> Engine:
    engine = create_engine(snapshots.url, poolclass=NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.exec_driver_sql(_FILL)
    for n, seconds in _SEARCHED.items():
        _store(engine, search(n, seconds, seed=1))
    with engine.connect() as connection:
        connection.exec_driver_sql(
            "INSERT INTO replaced_records SELECT n, m - 1e-12, x, y FROM records WHERE x <> '{}'"
        )
    return engine


def visit(snapshots: Snapshots, engine: Engine) -> tuple[list[Answer], list[Answer]]:
    """The answers of the pages, and those of the files that they load."""
    client = create_app(snapshots).test_client()
    drawn, pages = set(_SEARCHED), []
    files: dict[str, Answer] = {}

    def get(address: str, repeats: int) -> tuple[float, bytes]:
        times = []
        for _ in range(repeats):
            pictures.cached_network.cache_clear()
            start = time.monotonic()
            reply = client.get(address)
            times.append(time.monotonic() - start)
            if reply.status_code != 200:
                raise RuntimeError(f"{address} answered {reply.status}")
        return statistics.median(times), reply.data

    for page in _PAGES:
        seconds, body = get(page, _REPEATS)
        links = re.findall(r'(?:src|<link [^>]*href)="([^"]+)"', body.decode())
        loaded = {urljoin(page, re.sub(r"v=\w+&?", "", html.unescape(link))) for link in links}
        for address in loaded - files.keys():
            size = re.search(r"csq(\d+)", address)
            if size and int(size[1]) not in drawn:
                drawn.add(int(size[1]))
                _store(engine, np.array(hexagonal_packing(int(size[1])), float))
            taken, data = get(address, 1 if "thumbnails" in address else _REPEATS)
            files[address] = Answer(address, taken, len(data))
        pages.append(Answer(page, seconds, len(body) + sum(files[a].weight for a in loaded)))
    return pages, list(files.values())


def _store(engine: Engine, points: Points) -> None:
    query = text("UPDATE records SET m = :m, x = :x, y = :y, refined = true WHERE n = :n")
    row = {"n": len(points), "x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
    with engine.connect() as connection:
        connection.execute(query, row | {"m": certify(points).m})
