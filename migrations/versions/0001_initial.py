"""The tables, the triggers that guard the records, and the views."""

from packfarm.migrations import scripts

revision = "0001"
down_revision = None


def upgrade() -> None:
    scripts.run(revision)
