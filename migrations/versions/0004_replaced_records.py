"""A rough copy of the packing that each record replaced, for the record's page."""

from packfarm.migrations import scripts

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    scripts.run(revision)
