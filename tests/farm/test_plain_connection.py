"""`packfarm sql` on the embedded database, which it reaches without SQLAlchemy."""

import json
import subprocess
import sys


def test_sql_loads_no_sqlalchemy_and_keeps_every_guard(home, cli):
    assert cli("sql", "SELECT count(*) FROM records", "--csv").stdout == "count\n0\n"  # migrated
    cli("up")
    script = "import sys; from packfarm.cli.main import main; main(); print(*sys.modules)"
    query = "SELECT count(*), '5%' AS share FROM best_known"
    command = [sys.executable, "-P", "-c", script, "sql", query, "--json"]
    answer, loaded = subprocess.check_output(command, text=True).splitlines()
    assert json.loads(answer) == [{"count": 0, "share": "5%"}]
    assert not {"sqlalchemy", "numpy"} & set(loaded.split())

    change = "UPDATE alembic_version SET version_num = '9999'"
    assert "add --write" in cli("sql", change).stderr
    ended = cli("sql", "SELECT pg_terminate_backend(pg_backend_pid())")
    assert ended.returncode == 3 and "cannot use the database" in ended.stderr
    assert cli("sql", "--write", change).stdout == "1 row changed\n"
    assert "upgrade packfarm" in cli("sql", "SELECT 1").stderr
