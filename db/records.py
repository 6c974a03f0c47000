"""The record table, and `offer`, which stores a proved packing if it is an improvement."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from importlib.metadata import version
from typing import Any

from sqlalchemy import Connection, Row, text

from ..packing.formula_bounds import lower_bound, upper_bound
from ..packing.proof.certificate import EXACT, Certificate, certify, trimmed_distances, written_axes
from ..plumbing.errors import InputError, PackfarmError
from .locks import RECORDS, take_turn

LEAST_GAIN = Decimal("1e-40")  # the trigger on `records` refuses less
TRIMMED_AT_ONCE = 1_000  # the largest n whose trimming is never put off: its rows are small


@dataclass(frozen=True)
class Origin:
    """Who found a packing, and how."""

    method: str
    strategy: str | None = None
    worker: str | None = None
    author: str | None = None
    version: str | None = None  # of the program that found it; this one's by default
    run_id: int | None = None
    job_id: int | None = None
    seed: int | None = None
    found_at: datetime | None = None  # now, by default
    published_id: int | None = None  # of the published packing that it descends from
    imported: bool = False  # it came from outside, and has at most been refined or trimmed since


@dataclass(frozen=True)
class Stored:
    """A row of `records` as it stands, which this process has not proved."""

    n: int
    m: Decimal
    points: list[tuple[Decimal, Decimal]]


_NEIGHBOURHOOD = text("""
    SELECT
        (SELECT m FROM records WHERE n = :n) AS current,
        (SELECT n FROM records WHERE n > :n AND m >= :m + :gain ORDER BY m DESC, n LIMIT 1)
            AS better,
        ARRAY(SELECT n FROM records WHERE n < :below AND m <= :m - :gain ORDER BY n DESC) AS worse,
        EXISTS (SELECT FROM formula_bounds WHERE n = :n) AS has_bounds
""")

_OUTDONE = text("""
    WITH best AS (
        SELECT n, m, max(ARRAY[m, -n]) OVER (ORDER BY n DESC ROWS UNBOUNDED PRECEDING) AS larger
        FROM records
    ), beaten AS (
        SELECT -larger[2]::integer AS n, array_agg(n ORDER BY n DESC) AS sizes
        FROM best WHERE m <= larger[1] - :gain GROUP BY larger
    )
    SELECT n, m, found_at, sizes FROM beaten JOIN records USING (n) ORDER BY n
""")

# One packing is sent, and the database cuts each size's points from it.
_PREFIXES = """
    SELECT n, m, (CAST(:x AS numeric[]))[1 : n] AS x, (CAST(:y AS numeric[]))[1 : n] AS y
    FROM unnest(CAST(:sizes AS integer[]), CAST(:distances AS numeric[])) AS size(n, m)
"""

_WRITE = """
    INSERT INTO records AS old (
        n, m, x, y, refined, found_at, method, strategy, worker, author, version,
        run_id, job_id, seed, published_id, imported
    )
    SELECT n, m, x, y, :refined, coalesce(:found_at, clock_timestamp()), :method, :strategy,
        :worker, :author, :version, :run_id, :job_id, :seed, :published_id, :imported
    FROM {rows}
    ON CONFLICT (n) DO UPDATE SET
        (m, x, y, refined, found_at, method, strategy, worker, author, version,
         run_id, job_id, seed, published_id, imported)
        = (excluded.m, excluded.x, excluded.y, excluded.refined, excluded.found_at,
           excluded.method, excluded.strategy, excluded.worker, excluded.author,
           excluded.version, excluded.run_id, excluded.job_id, excluded.seed,
           excluded.published_id, excluded.imported)
    WHERE excluded.m >= old.m + :gain
    RETURNING n, m
"""


@cache
def program_version() -> str:
    return version("packfarm")


def coordinates(certificate: Certificate) -> dict[str, str]:
    """The columns x and y, as array literals, which PostgreSQL parses fastest."""
    x, y = ("{" + ",".join(axis) + "}" for axis in written_axes(certificate))
    return {"x": x, "y": y}


def split_points(x: str, y: str) -> list[tuple[str, str]]:
    """The points in the text of the columns x and y, which is far quicker to read than arrays."""
    xs, ys = (axis.partition("{")[2].removesuffix("}").split(",") for axis in (x, y))
    return list(zip(xs, ys, strict=False))


def stored(connection: Connection, n: int) -> Stored | None:
    query = text("SELECT m, x, y FROM records WHERE n = :n")
    row = connection.execute(query, {"n": n}).first()
    return Stored(n, row.m, list(zip(row.x, row.y, strict=False))) if row else None


def load(connection: Connection, n: int) -> Certificate | None:
    """The record for n, proved afresh from its coordinates."""
    query = text("SELECT x::text, y::text FROM records WHERE n = :n")
    row = connection.execute(query, {"n": n}).first()
    try:
        return certify(split_points(*row), n) if row else None
    except InputError as error:
        raise PackfarmError(f"the record for n = {n} is damaged: {error}") from None


def held_sizes(connection: Connection) -> list[int]:
    return list(connection.scalars(text("SELECT n FROM records ORDER BY n")))


def origin(connection: Connection, n: int) -> Origin:
    """That of n's record, which must exist."""
    columns = ", ".join(field.name for field in fields(Origin))
    query = text(f"SELECT {columns} FROM records WHERE n = :n")
    return Origin(*connection.execute(query, {"n": n}).one())


def credit_finder(connection: Connection, n: int, refiner: Origin) -> Origin:
    """The origin of n's record once refined. It keeps its author, method and source."""
    old = origin(connection, n)
    return replace(
        refiner,
        method="refinement",
        strategy=old.strategy if old.method == "refinement" else f"from {old.method}",
        author=old.author,
        published_id=old.published_id,
        imported=old.imported,
    )


def offer(
    connection: Connection,
    certificate: Certificate,
    origin: Origin,
    refined: bool = False,
    trim_later: bool = False,
) -> bool:
    """Make the packing n's record if it beats that by LEAST_GAIN, and say whether it did.

    No record is left worse than a larger size's with circles removed. With `trim_later`, those
    over TRIMMED_AT_ONCE are, and the caller sees to them with `outdone`. The caller commits.
    """
    n, m = certificate.n, certificate.m
    take_turn(connection, RECORDS)
    below = min(n, TRIMMED_AT_ONCE + 1) if trim_later else n
    current, better, worse, has_bounds = connection.execute(
        _NEIGHBOURHOOD, {"n": n, "m": m, "below": below, "gain": LEAST_GAIN}
    ).one()
    if current is not None and EXACT.subtract(m, current) < LEAST_GAIN:
        if refined and EXACT.subtract(current, m) < LEAST_GAIN:
            query = text("UPDATE records SET refined = true WHERE n = :n AND NOT refined")
            connection.execute(query, {"n": n})
        return False
    if not has_bounds:
        _store_formula_bounds(connection, [n])
    if better is not None:
        trim_record(connection, better, [n], origin.run_id)
        return False
    accepted = bool(_write(connection, certificate, [n], origin, refined))
    if worse:
        _write(connection, certificate, worse, _trimmed(origin, n))
    return accepted


def outdone(connection: Connection) -> Sequence[Row[Any]]:
    """The records (n, m, found_at) that beat smaller ones, each with those `sizes`, falling."""
    return connection.execute(_OUTDONE, {"gain": LEAST_GAIN}).all()


def trim_record(connection: Connection, n: int, sizes: Sequence[int], run_id: int | None) -> None:
    """Give these smaller sizes, falling, the first points of n's record, where that is a gain."""
    take_turn(connection, RECORDS)
    if certificate := load(connection, n):
        found = replace(origin(connection, n), found_at=None)
        if found.run_id != run_id:  # the job and the worker belong to another run
            found = replace(found, run_id=run_id, job_id=None, worker=None, seed=None)
        _write(connection, certificate, sizes, _trimmed(found, n))


def offer_lattice(
    connection: Connection, lattice: Certificate, sizes: Sequence[int], origin: Origin
) -> dict[int, Decimal]:
    """Give these falling sizes the lattice's first points, where that is a gain: the new m by n."""
    take_turn(connection, RECORDS)
    _store_formula_bounds(connection, sizes)
    return _write(connection, lattice, sizes, origin, compress=True)


@contextmanager
def compressed(connection: Connection, query: str, values: dict[str, Any]) -> Iterator[str]:
    """What to select the query's rows from: a temporary table, which compresses their arrays.

    `records` does not compress, as that is slow and saves little on most packings. But it keeps
    a value that comes compressed, and a lattice shrinks to a fortieth.
    """
    if not connection.scalar(text("SELECT has_database_privilege(current_database(), 'TEMP')")):
        yield f"({query}) AS uncompressed_rows"
        return
    connection.execute(text(f"CREATE TEMPORARY TABLE compressed_rows AS {query}"), values)
    yield "compressed_rows"
    connection.execute(text("DROP TABLE compressed_rows"))


def _store_formula_bounds(connection: Connection, sizes: Sequence[int]) -> None:
    """Put the published bounds for these sizes where `best_known` finds them."""
    query = text("""
        INSERT INTO formula_bounds SELECT * FROM unnest(:sizes, :lower, :upper)
        ON CONFLICT DO NOTHING
    """)
    bounds = {"lower": list(map(lower_bound, sizes)), "upper": list(map(upper_bound, sizes))}
    connection.execute(query, {"sizes": list(sizes), **bounds})


def _trimmed(origin: Origin, larger: int) -> Origin:
    return replace(origin, method="trimmed", strategy=f"from n = {larger}")


def _write(
    connection: Connection,
    certificate: Certificate,
    sizes: Sequence[int],
    origin: Origin,
    refined: bool = False,
    compress: bool = False,
) -> dict[int, Decimal]:
    """Store the certificate's first points for each of the falling sizes. The new m, by n."""
    values = asdict(origin) | {"version": origin.version or program_version(), "refined": refined}
    values |= {"sizes": list(sizes), "distances": list(trimmed_distances(certificate, sizes))}
    values |= {"gain": LEAST_GAIN, **coordinates(certificate)}
    plain = nullcontext(f"({_PREFIXES}) AS prefix")
    with compressed(connection, _PREFIXES, values) if compress else plain as rows:
        written = connection.execute(text(_WRITE.format(rows=rows)), values)
        return {row.n: row.m for row in written}
