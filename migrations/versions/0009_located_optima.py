"""Proofs that locate the optimal packings, the source of each upper bound, and gains as shares."""

from pathlib import Path

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    path = Path(__file__).parent / "sql" / f"{revision}_located_optima.sql"
    op.get_bind().exec_driver_sql(
        path.read_text("utf-8"), execution_options={"no_parameters": True}
    )
