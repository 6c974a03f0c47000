"""`packfarm worker`."""

import logging
import math
import os
import sys
from pathlib import Path

import click

from ...plumbing.errors import InputError
from ..methods import plugin_option
from ..options import parse_time, workers_option


@click.command(context_settings={"allow_extra_args": True})  # click would print a stray password
@click.option("--broker", metavar="URL", help="The farm's broker (default: PACKFARM_BROKER_URL).")
@workers_option(least=1)
@click.option(
    "--exit-when-idle", "idle", type=parse_time, metavar="T", help="Leave after T without a job."
)
@plugin_option
def worker(
    broker: str | None, workers: int | None, idle: float | None, plugin_files: tuple[Path, ...]
) -> None:
    """Join a farm from another machine."""
    from ...worker.broker import BROKER_VARIABLE, check_url
    from ...worker.machine import new_worker_name, usable_cores

    if click.get_current_context().args:
        raise click.UsageError(
            f"this takes no argument: give the URL with --broker or {BROKER_VARIABLE}"
        )
    if broker:
        # Start over with the URL in the environment, so that its password leaves the process list.
        command = [sys.executable, "-P", "-m", "packfarm.cli.main", "worker"]
        command += ["--workers", str(workers)] if workers else []
        command += ["--exit-when-idle", f"{idle:f}s"] if idle and idle < math.inf else []
        command += [f"--plugin={path}" for path in plugin_files]
        os.execve(sys.executable, command, os.environ | {BROKER_VARIABLE: check_url(broker)})
    if not os.environ.get(BROKER_VARIABLE):
        raise InputError(f"name the farm's broker with --broker URL or {BROKER_VARIABLE}")
    url = check_url(os.environ[BROKER_VARIABLE])

    from ...worker.app import Worker

    processes = workers or usable_cores()
    Worker(url, new_worker_name(), processes, logging.INFO, plugin_files).serve(idle or math.inf)
