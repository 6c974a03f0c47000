"""Trials of methods against each other."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from .columns import Time, metadata, optional, required, serial

trials = Table(
    "trials",
    metadata,
    serial(),
    *required(ARRAY(Text), "methods"),
    *required(Double, "work"),
    *required(Boolean, "from_records"),
    *required(BigInteger, "seed"),
    *required(Text, "fingerprint"),
    *required(Time, "started_at"),
    UniqueConstraint("fingerprint"),
)

trial_runs = Table(
    "trial_runs",
    metadata,
    serial(),
    Column("trial_id", ForeignKey("trials.id", ondelete="CASCADE"), nullable=False),
    *required(Integer, "n", "repeat", "arm"),
    *required(Text, "method"),
    *optional(Double, "start_m", "m", "cpu_seconds"),
    *optional(ARRAY(Double), "gains"),
    UniqueConstraint("trial_id", "n", "repeat", "arm"),
)
