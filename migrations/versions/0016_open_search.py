"""Plug-ins, trials, and the count of each strategy's starts and hits."""

from packfarm.migrations import scripts

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    scripts.run(revision)
