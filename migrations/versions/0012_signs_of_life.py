"""Runs and workers are shown as alive exactly while they are."""

from pathlib import Path

from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    path = Path(__file__).parent / "sql" / f"{revision}_signs_of_life.sql"
    op.get_bind().exec_driver_sql(
        path.read_text("utf-8"), execution_options={"no_parameters": True}
    )
