"""Checking the record table without trusting its trigger, or the proof that filled it."""

from collections.abc import Iterator

from sqlalchemy import Connection, text

from ..packing.proof.exact import recheck

_EVERY_SIZE = text("""
    SELECT n, r.m, x, y, h.best
    FROM records r FULL JOIN (SELECT n, max(m) AS best FROM record_history GROUP BY n) h USING (n)
    ORDER BY n
""")


def faults(connection: Connection) -> Iterator[tuple[int, str | None]]:
    """Each size that has or had a record, and what is wrong with it, if anything."""
    for n, m, x, y, best in connection.execute(_EVERY_SIZE, execution_options={"yield_per": 20}):
        if m is None:
            yield n, "the record is missing, though the history has one"
        elif len(x) != len(y):
            yield n, "x and y differ in length"
        elif fault := recheck(n, m, zip(x, y, strict=True)):
            yield n, fault
        else:
            yield n, "the record is below an earlier one" if best is not None and m < best else None
