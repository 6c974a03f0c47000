"""A proof loses its mark when it changes, its runs are no hunts, and a record is a lower bound."""

from packfarm.migrations import scripts

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    scripts.run(revision)
