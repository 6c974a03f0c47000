"""The certificates of upper bounds, their open ranges of cases, and a guard on the bounds."""

from packfarm.migrations import scripts

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    scripts.run(revision)
