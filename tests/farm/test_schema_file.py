import runpy
from pathlib import Path

from packfarm.services.database import parse_url
from sqlalchemy import NullPool, create_engine

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "write_schema.py"))


def test_the_schema_file_makes_what_the_migrations_make(postgres, make_database):
    migrated, loaded = parse_url(make_database()), parse_url(make_database(migrated=False))
    with create_engine(loaded, poolclass=NullPool).begin() as connection:
        script = "SET check_function_bodies = off;" + TOOL["FILE"].read_text("utf-8")
        connection.connection.cursor().execute(script)
    assert TOOL["dumped"](postgres, loaded) == TOOL["dumped"](postgres, migrated), "make schema"
