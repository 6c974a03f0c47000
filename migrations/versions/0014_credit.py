"""Which records are imported, credit that follows a correction, and all that is known to beat."""

from pathlib import Path

from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    path = Path(__file__).parent / "sql" / f"{revision}_credit.sql"
    op.get_bind().exec_driver_sql(
        path.read_text("utf-8"), execution_options={"no_parameters": True}
    )
