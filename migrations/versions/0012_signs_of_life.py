"""Runs and workers are shown as alive exactly while they are."""

from packfarm.migrations import scripts

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    scripts.run(revision)
