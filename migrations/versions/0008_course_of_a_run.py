"""A run's phase, earlier sizes and cause of failure, and the published source of a packing."""

from packfarm.migrations import scripts

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    scripts.run(revision)
