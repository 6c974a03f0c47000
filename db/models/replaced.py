"""A rough copy of the packing that each record replaced. A trigger on the records writes it."""

from sqlalchemy import ARRAY, REAL, Integer, Numeric, Table

from .columns import key, metadata, required

replaced_records = Table(
    "replaced_records",
    metadata,
    key("n", Integer),
    *required(Numeric, "m"),
    *required(ARRAY(REAL), "x", "y"),
)
