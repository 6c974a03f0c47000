"""The analyses of the records, and the paper's table."""

from sqlalchemy import (
    ForeignKey,
    Integer,
    Numeric,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

from .columns import Time, key, metadata, optional, required

analyses = Table(
    "analyses",
    metadata,
    key("n", Integer, ForeignKey("standing_records.n")),
    *required(Numeric, "m", "threshold"),
    *optional(Numeric, "smallest_gap"),
    *required(Integer, "contacts", "wall_contacts", "rattlers", "exact_contacts"),
    *required(Text, "symmetry", "existence", "family", "fingerprint"),
    *optional(Integer, "family_rows", "family_columns", "vacancies"),
    *required(Time, "analysed_at"),
    *optional(Text, "existence_reason"),
    *required(Text, "local_optimum"),
    *optional(Numeric, "local_optimum_radius"),
    *optional(Text, "local_optimum_reason"),
    *optional(JSONB, "polynomial"),
    *optional(Integer, "max_degree"),
    *optional(JSONB, "structure"),
)

paper = Table(
    "paper",
    metadata,
    key("n", Integer),
    *required(Numeric, "m"),
    *optional(Numeric, "optimal_m"),
    *optional(Text, "proof_source"),
)
