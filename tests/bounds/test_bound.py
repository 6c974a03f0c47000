import json
import signal
import socket
import subprocess
from decimal import Decimal
from itertools import count

import numpy as np
import pytest
from farms import value
from packfarm.bounds.branch_and_bound.bracket import narrow
from packfarm.db import records
from packfarm.packing import certify, search
from packfarm.packing.formula_bounds import upper_bound
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.packing.refinement.refine import refine
from processes import PACKFARM

OPTIMUM = paper_table()


def scattered(n):
    return certify(np.random.default_rng(n).random((n, 2)))


@pytest.mark.parametrize("n", range(2, 17))
def test_from_a_poor_packing_the_bracket_closes_around_the_known_optimum(n):
    steps = []
    bracket = narrow(scattered(n), on_gain=steps.append)
    assert bracket.gap <= Decimal("1e-6")
    for step in [*steps, bracket]:
        assert step.best.m - TIE <= OPTIMUM[n] <= step.upper + TIE


def test_stopped_at_any_time_the_bound_is_valid_and_only_falls():
    start, uppers = certify(search(21, seed=1, method="energy")), []
    for limit in (0, 1, 500, 3500):
        looks = count()
        bracket = narrow(start, lambda looks=looks, limit=limit: next(looks) >= limit)
        assert not bracket.closed
        uppers.append(bracket.upper)
    assert uppers == sorted(uppers, reverse=True)
    assert OPTIMUM[21] < uppers[-1] < uppers[0] == upper_bound(21)


def test_a_size_out_of_reach_gets_olers_bound_at_once():
    bracket = narrow(scattered(2_000))
    assert (bracket.upper, bracket.nodes) == (upper_bound(2_000), 0)


def test_best_known_shows_the_bound_and_the_packing_found(database, cli):
    done = cli("bound", 10, "--json")
    assert "0.4212795439 <= m" in done.stderr  # m is 0.42127954398, and must not be rounded up
    printed = json.loads(done.stdout)
    lower, upper = Decimal(printed["lower"]), Decimal(printed["upper"])
    assert printed["n"] == 10
    assert lower - TIE <= OPTIMUM[10] <= upper <= lower + Decimal("1e-5")
    assert value(database, "SELECT upper_bound FROM best_known WHERE n = 10") == upper
    assert value(database, "SELECT m FROM best_known WHERE n = 10 AND refined") >= lower


def test_the_bound_starts_from_a_better_record(database, cli):
    record = refine(search(11, seed=1, method="energy")).certificate
    with database.begin() as connection:
        records.offer(connection, record, records.Origin("energy"), refined=True)
    assert f"lower  {record.m:f}\n" in cli("bound", 11).stdout


def test_without_a_database_the_bound_is_still_printed(cli, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"postgresql://me:secret@127.0.0.1:{deaf.getsockname()[1]}/farm"
        monkeypatch.setenv("PACKFARM_DATABASE_URL", url)
        done = cli("bound", 5, "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout)["closed"]
    assert "will not be stored" in done.stderr


def test_ctrl_c_prints_and_stores_the_bound_so_far(database):
    command = [PACKFARM, "bound", "26", "--for", "forever", "--json"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        next(line for line in process.stderr if "gap" in line)
        process.send_signal(signal.SIGINT)
        printed = json.loads(process.communicate(timeout=60)[0])
    upper = Decimal(printed["upper"])
    assert (process.returncode, printed["closed"]) == (0, False)
    assert OPTIMUM[26] < upper < upper_bound(26)
    assert value(database, "SELECT upper FROM upper_bounds WHERE n = 26 AND checked") == upper
