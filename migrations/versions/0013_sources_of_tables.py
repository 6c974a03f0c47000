"""A reference table's source keeps no password or query, and has a fingerprint."""

from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.execute(r"""
        -- A hash of the file's path or the URL. Without one, a table is known by its source alone.
        ALTER TABLE reference_tables ADD fingerprint text;
        UPDATE reference_tables
        SET source = regexp_replace(source, '^(\w+://)(?:[^/?#]*@)?([^?#]*).*$', '\1\2')
        WHERE source ~* '^https?://';
        SELECT combine_references();
    """)
