"""Bounds on the best possible m."""

from decimal import Decimal
from importlib.metadata import version

from sqlalchemy import Connection, text

from ..packing.bounds import lower_bound, upper_bound
from ..packing.errors import PackfarmError

_STORE = text("""
    INSERT INTO upper_bounds AS old (n, upper, seconds, nodes, version)
    VALUES (:n, :upper, :seconds, :nodes, :version)
    ON CONFLICT (n) DO UPDATE SET (upper, seconds, nodes, version, proved_at)
        = (excluded.upper, excluded.seconds, excluded.nodes, excluded.version, now())
    WHERE excluded.upper < old.upper
""")


def store(
    connection: Connection,
    n: int,
    upper: Decimal,
    seconds: float | None = None,
    nodes: int | None = None,
) -> bool:
    """Keep a proven upper bound if it is the tightest so far, and say whether it was."""
    record = connection.scalar(text("SELECT m FROM records WHERE n = :n"), {"n": n})
    if record is not None and upper < record:
        raise PackfarmError(f"the upper bound {upper:f} for n = {n} is below its record {record:f}")
    row = {"n": n, "upper": upper, "seconds": seconds, "nodes": nodes}
    return connection.execute(_STORE, row | {"version": version("packfarm")}).rowcount == 1


def store_formulas(connection: Connection, n: int) -> None:
    """Put the published bounds for n where `best_known` finds them."""
    query = text("INSERT INTO formula_bounds VALUES (:n, :lower, :upper) ON CONFLICT DO NOTHING")
    connection.execute(query, {"n": n, "lower": lower_bound(n), "upper": upper_bound(n)})
