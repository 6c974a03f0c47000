"""Leaving a run to itself, changing it, and ending it."""

import errno
import json
import os
import subprocess
from pathlib import Path

import pytest
from farms import offer, value
from packfarm.plumbing.errors import ServiceError
from packfarm.services.home import check_space
from packings import grid
from processes import PACKFARM, wait_for


def test_a_detached_run_that_cannot_start_says_why(database, broker, cli):
    run = cli("run", 36, "--detach", "--listen", "127.0.0.1")
    assert (run.returncode, run.stdout) == (2, "")
    assert "drop --listen" in run.stderr


def test_a_detached_run_with_nothing_to_do_is_not_said_to_be_running(database, broker, cli):
    offer(database, grid(4), refined=True)
    assert cli("analyze", 4).returncode == 0
    run = cli("run", 4, "--detach", "--workers", 1)
    assert (run.returncode, run.stdout) == (0, "Run 1 has ended already\n")


def test_without_a_run_there_is_nothing_to_stop_or_steer(database, cli):
    value(
        database,
        "INSERT INTO runs (sizes, method, seed, host, pid, version) "
        "VALUES ('36', 'auto', 1, 'killed', 1, '1')",
    )
    assert json.loads(cli("stop", "--json").stdout) == {"run": None}
    assert "no run is going" in cli("steer", "--for", "1h").stderr
    assert [cli("steer", *given).returncode for given in ([], ["--sizes", "1"])] == [2, 2]


def test_make_passes_chase_and_detach_on():
    def recipe(*variables):
        command = ["make", "-n", "-o", ".venv/installed", "farm", *variables]
        return subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True)

    assert "--chase --detach" in recipe("CHASE=1", "DETACH=1")
    assert "--chase" not in recipe("CHASE=0")
    assert "--detach" not in recipe()


def test_a_steered_run_reports_all_its_sizes_and_stop_ends_it_with_its_json(
    database, broker, start, cli
):
    run = start(PACKFARM, "run", "40-44", "--for", "forever", "--workers", 0, "--json")
    wait_for(lambda: value(database, "SELECT count(*) FROM records") == 5)
    steered = json.loads(cli("steer", "--sizes", "50", "--json").stdout)["run"]
    assert (steered["sizes"], steered["all_sizes"]) == ("50", "40-44,50")
    wait_for(lambda: value(database, "SELECT count(*) FROM records") == 6)
    stopped = json.loads(cli("stop", "--json").stdout)
    assert (stopped["records"], stopped["run"]["state"]) == (6, "interrupted")
    assert run.wait() == 0
    assert json.loads(run.stdout) == stopped


def test_status_and_stop_agree_that_a_killed_scheduler_is_gone(database, broker, start, cli):
    run = start(PACKFARM, "run", 40, "--for", "forever", "--workers", 0)
    wait_for(lambda: value(database, "SELECT phase FROM farm_progress") == "hunting")
    assert "Run 1 running" in cli("status").stdout
    run.kill()
    wait_for(lambda: cli("steer", "--sizes", 40).returncode == 2)
    assert cli("stop").stdout == "No run is going\n"
    assert "Run 1 lost" in cli("status").stdout


def test_status_never_cuts_a_size_in_two(database, cli):
    sizes = ",".join(map(str, [47, *range(1202, 1300, 2)]))
    value(
        database,
        "INSERT INTO runs (sizes, method, seed, host, pid, version) "
        f"VALUES ('{sizes}', 'auto', 1, 'node', 1, '1')",
    )
    assert ",1236,1238,…, method" in cli("status").stdout


@pytest.mark.parametrize(
    ("code", "told"), [(errno.ENOSPC, "the disk of"), (errno.EDQUOT, "the quota on the disk of")]
)
def test_a_run_that_is_out_of_space_stops_and_status_says_why(database, broker, cli, code, told):
    value(
        database,
        f"""CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            RAISE io_error USING MESSAGE = 'could not extend file: {os.strerror(code)}'; END $$;
        CREATE TRIGGER full_up BEFORE INSERT ON jobs EXECUTE FUNCTION refuse()""",
    )
    run = cli("run", 40, "--for", "forever", "--workers", 0)
    assert (run.returncode, told in run.stderr) == (3, True)
    assert f"Cause: {told}" in cli("status").stdout
    assert "make room" in json.loads(cli("report", "--json").stdout)["run"]["error"]


def test_a_full_quota_is_found_by_writing(tmp_path, monkeypatch):
    def over_quota(descriptor):
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    monkeypatch.setattr(os, "fsync", over_quota)
    check_space(tmp_path)
    with pytest.raises(ServiceError, match="the quota on the disk that holds"):
        check_space(tmp_path, by_writing=True)
