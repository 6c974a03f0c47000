"""A proof loses its mark when it changes, its runs are no hunts, and a record is a lower bound."""

from pathlib import Path

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    path = Path(__file__).parent / "sql" / f"{revision}_marks_of_proofs.sql"
    op.get_bind().exec_driver_sql(
        path.read_text("utf-8"), execution_options={"no_parameters": True}
    )
