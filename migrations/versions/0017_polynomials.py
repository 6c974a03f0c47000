"""An analysis keeps m's polynomial, and which circles touch."""

from packfarm.migrations import scripts

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    scripts.run(revision)
