"""`packfarm status`."""

from collections import Counter
from typing import Any

import click

from ...scheduler.plan import shorten_sizes
from ..options import json_option
from ..output import counted, duration, plain, print_json, print_table, print_totals

LISTED_WORKERS = 30


@click.command()
@json_option
def status(as_json: bool) -> None:
    """Show the latest run, the workers, and how the records stand."""
    from ...db import reports
    from ...services.database import read_database

    with read_database() as connection:
        run, workers = reports.run(connection), reports.workers(connection)
        totals, troubles = reports.totals(connection), reports.troubles(connection)
    if as_json:
        print_json({"run": run, "workers": workers, "troubles": troubles, **totals})
        return
    if run:
        _print_run(run)
    else:
        click.echo("No run yet: start one with `packfarm run 2-200`.")
    print_totals(totals)
    if workers:
        _print_workers(workers)
    if troubles:
        click.echo("\nLatest troubles")
        print_table((), ([*trouble.values()] for trouble in troubles), indent="  ")


def _print_run(run: dict[str, Any]) -> None:
    clock = f"{'for' if run['state'] == 'running' else 'after'} {duration(run['elapsed_seconds'])}"
    if run["state"] == "running" and run["ends_at"]:
        clock += f", until {plain(run['ends_at'])}"
    sizes = f"n = {shorten_sizes(run['sizes'])}"
    if run["all_sizes"] != run["sizes"]:
        sizes += f" (in all {shorten_sizes(run['all_sizes'])})"
    state = run["state"] if run["phase"] in (None, "hunting") else f"running ({run['phase']})"
    work = "a proof" if run["method"] == "proof" else f"method {run['method']}, seed {run['seed']}"
    click.echo(
        plain(
            f"Run {run['run_id']} {state} {clock}: {sizes}, {work}, "
            f"process {run['pid']} on {run['host']}"
        )
    )
    if run["error"]:
        click.echo(f"  Cause: {plain(run['error'])}")
    click.echo(
        f"  {counted(run['jobs'], 'job')} done, {run['open_jobs']:,} in flight, "
        f"{run['failed_jobs']:,} given up; {counted(run['rejected'], 'result')} rejected; "
        f"{duration(run['cpu_seconds'])} of CPU"
    )


def _print_workers(workers: list[dict[str, Any]]) -> None:
    states = Counter(worker["state"] for worker in workers)
    click.echo("\nWorkers: " + ", ".join(f"{count:,} {state}" for state, count in states.items()))
    columns = ("worker", "state", "processes", "jobs", "records", "rejected")
    print_table(
        (*columns, "CPU", "last result"),
        (
            (*(w[column] for column in columns), duration(w["cpu_seconds"]), w["last_result_at"])
            for w in workers[:LISTED_WORKERS]
        ),
        indent="  ",
    )
    if len(workers) > LISTED_WORKERS:
        click.echo(f"  and {len(workers) - LISTED_WORKERS:,} more: see the view worker_status")
    for worker in [w for w in workers if w["lacks"] and w["state"] != "gone"][:LISTED_WORKERS]:
        lacks = ", ".join(worker["lacks"])
        click.echo(plain(f"  {worker['worker']} lacks {lacks}: start it with --plugin"))
