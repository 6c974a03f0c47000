"""Bounds on the best m."""

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    LargeBinary,
    Numeric,
    Table,
    Text,
    UniqueConstraint,
)

from .columns import Time, key, metadata, optional, required, serial

formula_bounds = Table(
    "formula_bounds", metadata, key("n", Integer), *required(Numeric, "lower", "upper")
)

bound_proofs = Table(
    "bound_proofs",
    metadata,
    serial(),
    *required(Integer, "n"),
    *required(Numeric, "upper"),
    *required(Integer, "tile_columns", "tile_rows"),
    *required(Double, "cpu_seconds"),
    *required(BigInteger, "nodes"),
    *optional(Time, "checked_at"),
    *optional(Numeric, "lower"),
    *required(ARRAY(Text), "optima"),
    *optional(Text, "exact"),
    *optional(LargeBinary, "digest"),
    UniqueConstraint("n", "upper"),
)

bound_pieces = Table(
    "bound_pieces",
    metadata,
    serial(),
    Column("proof_id", ForeignKey("bound_proofs.id", ondelete="CASCADE"), nullable=False),
    *required(BigInteger, "start", "stop"),
    *optional(Text, "lemmas", "worker"),
    UniqueConstraint("proof_id", "start"),
)

upper_bounds = Table(
    "upper_bounds",
    metadata,
    key("n", Integer),
    *required(Numeric, "upper"),
    *optional(Double, "seconds"),
    *optional(BigInteger, "nodes"),
    *optional(Text, "version"),
    *required(Time, "proved_at"),
    Column("proof_id", ForeignKey("bound_proofs.id", ondelete="CASCADE")),
    *required(Boolean, "checked"),
)
