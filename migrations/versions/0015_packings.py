"""Each packing is stored once, and `records` is a view. What only older programs needed goes."""

from packfarm.migrations import scripts

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    scripts.run(revision)
