"""Several reference tables, the value to beat, and what has been submitted."""

from packfarm.migrations import scripts

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    scripts.run(revision)
