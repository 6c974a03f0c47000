"""The published packings, which are kept even where the record is better."""

from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE published_packings (
            id bigint PRIMARY KEY,  -- a hash of the file, which `records.published_id` names
            n integer NOT NULL CHECK (n BETWEEN 2 AND 10000),
            m numeric NOT NULL CHECK (m > 0 AND m < 2),
            points bytea NOT NULL CHECK (length(points) = 16 * n),  -- little-endian doubles
            author text,
            file text NOT NULL,
            convention text NOT NULL,
            imported_at timestamptz NOT NULL DEFAULT clock_timestamp()
        );
        CREATE INDEX published_packings_size ON published_packings (n);
    """)
