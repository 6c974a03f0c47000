"""Proofs that locate the optimal packings, the source of each upper bound, and gains as shares."""

from packfarm.migrations import scripts

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    scripts.run(revision)
