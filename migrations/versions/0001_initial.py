"""The tables, the triggers that guard the records, and the views."""

from pathlib import Path

import sqlalchemy as sa
from alembic import op

# Alembic loads this file by its path, where a relative import cannot work.
from packfarm.packing.paper import LAST_PROVEN, paper_table

revision = "0001"
down_revision = None


def upgrade() -> None:
    connection = op.get_bind()
    for part in ("tables", "guards", "views"):
        script = (Path(__file__).parent / "sql" / f"0001_{part}.sql").read_text(encoding="utf-8")
        connection.exec_driver_sql(script, execution_options={"no_parameters": True})
    paper = sa.table("paper", sa.column("n"), sa.column("m"), sa.column("proven"))
    rows = [{"n": n, "m": m, "proven": n <= LAST_PROVEN} for n, m in paper_table().items()]
    connection.execute(paper.insert().values(rows))
