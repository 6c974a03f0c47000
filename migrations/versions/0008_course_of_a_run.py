"""A run's phase, earlier sizes and cause of failure, and the published source of a packing."""

from pathlib import Path

from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    path = Path(__file__).parent / "sql" / f"{revision}_course_of_a_run.sql"
    op.get_bind().exec_driver_sql(
        path.read_text("utf-8"), execution_options={"no_parameters": True}
    )
