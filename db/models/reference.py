"""The reference tables, what follows from them, the published packings and the submissions."""

from sqlalchemy import (
    BigInteger,
    Date,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Numeric,
    Table,
    Text,
)

from .columns import Time, key, metadata, optional, required

reference_tables = Table(
    "reference_tables",
    metadata,
    key("name", Text),
    *required(Date, "date"),
    *required(Text, "source"),
    *required(Time, "loaded_at"),
    *optional(Text, "fingerprint"),
)

reference_values = Table(
    "reference_values",
    metadata,
    key("name", Text, ForeignKey("reference_tables.name", ondelete="CASCADE")),
    key("n", Integer),
    *required(Numeric, "m", "tie"),
)

# The SQL function combine_references() fills this table and the next from the two above.
reference = Table(
    "reference",
    metadata,
    key("n", Integer),
    *required(Numeric, "m", "tie"),
    *required(Text, "source"),
    *required(Time, "loaded_at"),
)

values_to_beat = Table(
    "values_to_beat",
    metadata,
    key("n", Integer),
    *required(Numeric, "m", "low", "high"),
    *required(Text, "source"),
    *required(Integer, "source_n"),
)

overtaken = Table("overtaken", metadata, key("n", Integer), *required(Time, "overtaken_at"))

published_packings = Table(
    "published_packings",
    metadata,
    key("id", BigInteger),
    *required(Integer, "n"),
    *required(Numeric, "m"),
    *required(LargeBinary, "points"),
    *optional(Text, "author"),
    *required(Text, "file", "convention"),
    *required(Time, "imported_at"),
    Index("published_packings_size", "n"),
)

submissions = Table(
    "submissions",
    metadata,
    key("n", Integer),
    key("m", Numeric),
    *required(Text, "author"),
    *required(Time, "written_at"),
)
