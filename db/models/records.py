"""The records and their history."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Index,
    Integer,
    Numeric,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from .columns import Time, key, metadata, optional, required, serial


def _origin() -> list[Column[Any]]:
    return [
        *required(Boolean, "refined"),
        *required(Time, "found_at"),
        *required(Text, "method"),
        *optional(Text, "strategy", "worker", "author", "version"),
        *optional(BigInteger, "run_id", "job_id", "seed", "published_id"),
        *required(Boolean, "imported"),
    ]


records = Table(
    "records",
    metadata,
    key("n", Integer),
    *required(Numeric, "m"),
    *required(ARRAY(Numeric), "x", "y"),
    *_origin(),
)

record_history = Table(
    "record_history",
    metadata,
    serial(),
    *required(Integer, "n"),
    *required(Numeric, "m"),
    *optional(Numeric, "previous_m"),
    *_origin(),
    UniqueConstraint("n", "m"),
    Index("record_history_run", "run_id"),
    Index("record_history_time", "found_at"),
    Index("record_history_source", "published_id", postgresql_where=text("imported")),
)
