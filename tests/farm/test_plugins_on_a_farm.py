"""Users' strategies in a run: who gets their jobs, and what their mistakes cost."""

import json

import pytest
from farms import rows, value
from ideas import BODY_LINE, from_the_manual, idea
from processes import PACKFARM, wait_for

pytestmark = pytest.mark.usefixtures("broker", "compiled")


def test_a_job_goes_only_to_a_worker_that_has_its_strategies(database, start, cli, tmp_path):
    path = from_the_manual(tmp_path)
    options = "--for", "forever", "--workers", 0, "--method", "sunflower", "--plugin", path
    run = start(PACKFARM, "run", "70-75", *options)
    wait_for(lambda: value(database, "SELECT count(*) FROM jobs WHERE kind = 'search'"))
    start(PACKFARM, "worker", "--workers", 1)
    wait_for(lambda: value(database, "SELECT lacks FROM worker_status") == ["sunflower"])
    lacking = value(database, "SELECT worker FROM worker_status")
    assert f"{lacking} lacks sunflower" in cli("status").stdout

    start(PACKFARM, "worker", "--workers", 1, "--plugin", path)
    query = "SELECT count(DISTINCT n) FROM record_history WHERE strategy = 'sunflower'"
    wait_for(lambda: value(database, query) >= 3)
    assert cli("stop").returncode == 0
    assert run.wait() == 0
    searchers = rows(database, "SELECT DISTINCT worker FROM jobs WHERE kind = 'search'")
    assert (lacking,) not in searchers
    assert cli("audit").returncode == 0
    yields = rows(
        database, "SELECT DISTINCT method, strategy FROM start_yield WHERE starts >= hits"
    )
    assert yields == [("sunflower", "sunflower")]


def test_a_run_goes_on_beside_strategies_that_fail_and_shows_where(database, packfarm, tmp_path):
    files = [idea(tmp_path, "1 / 0", "raising"), idea(tmp_path, "while True: pass", "hanging")]
    plugins = [f"--plugin={path}" for path in files]
    run = packfarm("run", "40-43", "--for", "9s", "--workers", 1, *plugins)
    assert run.returncode == 0
    troubles = json.loads(packfarm("status", "--json").stdout)["troubles"]
    for path in files:
        assert run.stderr.count(f"{path}, line {BODY_LINE}") == 1
        assert any(each["reason"].startswith(f"{path}, line {BODY_LINE}") for each in troubles)
    assert value(database, "SELECT count(*) FROM sizes WHERE jobs > 0") == 4
    assert value(database, "SELECT failed_jobs FROM farm_progress") == 0


def test_a_detached_run_takes_its_plugin_along(database, packfarm, cli, tmp_path, home):
    from_the_manual(tmp_path)
    options = "--for", "2m", "--workers", 1, "--plugin", "idea.py", "--detach"
    try:
        assert packfarm("run", "70-71", *options, cwd=tmp_path).returncode == 0
        wait_for(lambda: value(database, "SELECT 1 FROM start_yield WHERE strategy = 'shove'"))
    finally:
        cli("stop")
    assert value(database, "SELECT method FROM farm_progress") == "auto+sunflower+shove"
