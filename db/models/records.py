"""The packings, the records and their history."""

from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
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


packings = Table(
    "packings",
    metadata,
    serial(),
    *required(Integer, "n"),
    *required(Numeric, "m"),
    *required(ARRAY(Numeric), "x", "y"),
)

# Users see these with their points, in the view `records`.
standing_records = Table(
    "standing_records",
    metadata,
    key("n", Integer),
    *required(Numeric, "m"),
    *_origin(),
    Column("packing_id", ForeignKey("packings.id", ondelete="RESTRICT"), nullable=False),
    Index("standing_records_packing", "packing_id"),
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
