"""The records, and `offer`, which stores a proved packing if it is an improvement.

A record is the first n points of a row of `packings`, so the smaller sizes that a packing beats
share it, and get it in the same transaction.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from decimal import Decimal
from functools import cache
from importlib.metadata import version

import numpy as np
from sqlalchemy import Connection, text

from ..packing.formula_bounds import lower_bound, upper_bound
from ..packing.problem import Points
from ..packing.proof.certificate import EXACT, Certificate, certify, trimmed_distances, written_axes
from ..plumbing.errors import InputError, PackfarmError
from .locks import RECORDS, take_turn

LEAST_STEP = Decimal("1e-40")  # in m; the database refuses a record that gains less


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
class Offer:
    """The first n points of a packing, put forward as n's record."""

    n: int
    origin: Origin
    refined: bool = False


@dataclass(frozen=True)
class Stored:
    """A record as the database has it, which this process has not proved."""

    n: int
    m: Decimal
    x: list[str]
    y: list[str]

    @property
    def points(self) -> list[tuple[str, str]]:
        return list(zip(self.x, self.y, strict=False))

    def array(self) -> Points:
        return np.array([self.x, self.y], np.float64).T.copy()


_ORIGIN = ", ".join(field.name for field in fields(Origin))
_WRITTEN = f"m, packing_id, refined, {_ORIGIN}"

_HELD = text("""
    SELECT n, m, n IN (SELECT n FROM formula_bounds) AS has_bounds
    FROM standing_records WHERE n = ANY (:sizes)
""")

_ADD_PACKING = text("INSERT INTO packings (n, m, x, y) VALUES (:n, :m, :x, :y) RETURNING id")

_WRITE = text(f"""
    INSERT INTO standing_records (n, {_WRITTEN})
    SELECT n, {_WRITTEN.replace("found_at", "coalesce(found_at, clock_timestamp())")}
    FROM json_populate_recordset(NULL::standing_records, :rows)
    ON CONFLICT (n) DO UPDATE SET ({_WRITTEN}) = (excluded.{_WRITTEN.replace(" ", " excluded.")})
""")

# Since m falls with n, the search can end at the first size that is as good.
_BEATEN = text("""
    SELECT n FROM standing_records WHERE n < :n AND m <= :m - :gain
        AND n > (SELECT coalesce(max(n), 0) FROM standing_records WHERE n < :n AND m >= :m)
    ORDER BY n DESC
""")

_TRIM = text("""
    SELECT trim_records(:smallest, :largest, :run);
    SELECT n, m FROM standing_records WHERE packing_id = :packing
""")


@cache
def program_version() -> str:
    return version("packfarm")


def coordinates(certificate: Certificate) -> dict[str, str]:
    """The columns x and y, as array literals, which PostgreSQL parses fastest."""
    x, y = ("{" + ",".join(axis) + "}" for axis in written_axes(certificate))
    return {"x": x, "y": y}


def split_array(literal: str) -> list[str]:
    """The numbers in the text of a column x or y, which is far quicker to read than an array."""
    return literal.partition("{")[2].removesuffix("}").split(",")


def stored(connection: Connection, n: int) -> Stored | None:
    query = text("SELECT m, x::text, y::text FROM records WHERE n = :n")
    row = connection.execute(query, {"n": n}).first()
    return Stored(n, row.m, split_array(row.x or ""), split_array(row.y or "")) if row else None


def load(connection: Connection, n: int) -> Certificate | None:
    """The record for n, proved afresh from its coordinates."""
    record = stored(connection, n)
    try:
        return certify(record.points, n) if record else None
    except InputError as error:
        raise PackfarmError(f"the record for n = {n} is damaged: {error}") from None


def distances(connection: Connection) -> dict[int, Decimal]:
    """The m of each record, by rising n."""
    rows = connection.execute(text("SELECT n, m FROM records ORDER BY n"))
    return {row.n: row.m for row in rows}


def held_sizes(connection: Connection) -> list[int]:
    return list(connection.scalars(text("SELECT n FROM records ORDER BY n")))


def origin(connection: Connection, n: int) -> Origin:
    """That of n's record, which must exist."""
    query = text(f"SELECT {_ORIGIN} FROM records WHERE n = :n")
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
    connection: Connection, certificate: Certificate, origin: Origin, refined: bool = False
) -> bool:
    """Make the packing n's record if it beats that by LEAST_STEP, and say whether it did."""
    return bool(offer_parts(connection, certificate, [Offer(certificate.n, origin, refined)]))


def offer_parts(
    connection: Connection, certificate: Certificate, offers: Sequence[Offer]
) -> dict[int, Decimal]:
    """Offer one packing at several sizes, the largest first. The caller commits.

    Gives the m of each size that now has the packing, the smaller ones that it beats included.
    """
    take_turn(connection, RECORDS)
    sizes = [each.n for each in offers]
    held = {row.n: row for row in connection.execute(_HELD, {"sizes": sizes})}
    gains = []
    for each, m in zip(offers, trimmed_distances(certificate, sizes), strict=True):
        gain = EXACT.subtract(m, held[each.n].m) if each.n in held else m
        if gain >= LEAST_STEP:
            gains.append((each, m))
        elif each.refined and gain > -LEAST_STEP:
            query = text("UPDATE standing_records SET refined = true WHERE n = :n AND NOT refined")
            connection.execute(query, {"n": each.n})
    _store_formula_bounds(connection, [n for n in sizes if not (n in held and held[n].has_bounds)])
    if not gains:
        return {}

    row = {"n": certificate.n, "m": certificate.m, **coordinates(certificate)}
    packing_id = connection.execute(_ADD_PACKING, row).scalar_one()
    _write(connection, packing_id, gains)
    # The sizes below get their own m, which is greater where the closest pair is removed.
    (largest, _), (smallest, m) = gains[0], gains[-1]
    beaten = connection.scalars(_BEATEN, {"n": smallest.n, "m": m, "gain": LEAST_STEP}).all()
    cut = replace(
        smallest.origin, method="trimmed", strategy=f"from n = {smallest.n}", found_at=None
    )
    trimmed = zip(
        (Offer(n, cut) for n in beaten), trimmed_distances(certificate, beaten), strict=True
    )
    _write(connection, packing_id, list(trimmed))
    span = {"smallest": min([smallest.n, *beaten]), "largest": largest.n}
    rows = connection.execute(_TRIM, span | {"run": cut.run_id, "packing": packing_id})
    return {row.n: row.m for row in rows}


def _write(connection: Connection, packing_id: int, gains: list[tuple[Offer, Decimal]]) -> None:
    rows = [
        vars(each.origin)
        | {"n": each.n, "m": m, "packing_id": packing_id, "refined": each.refined}
        | {"version": each.origin.version or program_version()}
        for each, m in gains
    ]
    if rows:
        connection.execute(_WRITE, {"rows": json.dumps(rows, default=str)})


def _store_formula_bounds(connection: Connection, sizes: list[int]) -> None:
    """Put the published bounds for these sizes where `best_known` finds them."""
    query = text("""
        INSERT INTO formula_bounds SELECT * FROM unnest(:sizes, :lower, :upper)
        ON CONFLICT DO NOTHING
    """)
    bounds = {"lower": list(map(lower_bound, sizes)), "upper": list(map(upper_bound, sizes))}
    if sizes:
        connection.execute(query, {"sizes": sizes, **bounds})
