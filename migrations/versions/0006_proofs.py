"""Local optimality, a stricter existence proof, and the optima that are proved up to n = 33."""

from packfarm.migrations import scripts

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    scripts.run(revision)
