"""A guard of the records that is quick enough for the whole table of sizes."""

from packfarm.migrations import scripts

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    scripts.run(revision)
