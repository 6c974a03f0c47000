"""Which records are imported, credit that follows a correction, and all that is known to beat."""

from packfarm.migrations import scripts

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    scripts.run(revision)
