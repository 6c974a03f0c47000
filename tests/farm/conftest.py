from contextlib import ExitStack

import pytest
from packfarm.db import runs
from packfarm.scheduler.agenda import Agenda
from packfarm.scheduler.connections import Connections
from packfarm.scheduler.loop import Loop
from packfarm.scheduler.plan import Plan


@pytest.fixture
def scheduler(database, broker):
    """`scheduler(47)` gives the Loop of a new run, to be stepped by hand. It ends the last."""
    with ExitStack() as stack:

        def begin(*sizes, chase=False, method="auto"):
            stack.close()
            servers = stack.enter_context(Connections(database, None).opened())
            with servers.connection.begin():
                run_id = runs.begin(servers.connection, "some", method, 1, chase)
            plan = Plan(list(sizes), 60, workers=0, seed=1, method=method, chase=chase)
            loop = Loop(servers.connection, servers.broker, Agenda(run_id, plan))
            loop.turn(0)
            while not loop.seeding.is_done:
                loop.turn(0)
            return loop

        yield begin
