"""Running the SQL of a migration."""

from pathlib import Path

from alembic import op


def run(revision: str) -> None:
    """Run the revision's files in versions/sql/, in the order of their names."""
    for path in sorted((Path(__file__).parent / "versions" / "sql").glob(f"{revision}_*.sql")):
        script = path.read_text(encoding="utf-8")
        op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})
