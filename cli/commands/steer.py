"""`packfarm steer`."""

import click

from ..options import for_option, json_option, parse_sizes
from ..output import brief_sizes, print_json


@click.command()
@click.option("--sizes", type=parse_sizes, metavar="RANGE", help="Hunt these sizes from now on.")
@for_option("End this long from now: 45s, 10m, 8h or forever.")
@json_option
def steer(sizes: list[int] | None, seconds: float | None, as_json: bool) -> None:
    """Change the sizes or the end of the farm's run. Jobs under way are finished and kept."""
    from ...db import reports
    from ...services.database import open_database
    from ...workflows import steering

    if not (sizes or seconds):
        raise click.UsageError("say what to change, with --sizes or --for")
    with open_database() as engine:
        run_id = steering.steer(engine, sizes, seconds)
        with engine.begin() as connection:
            run = reports.run(connection, run_id)
    assert run
    if as_json:
        print_json({"run": run})
        return
    end = f"{run['ends_at'].astimezone():%Y-%m-%d %H:%M:%S}" if run["ends_at"] else "it is stopped"
    click.echo(f"Run {run_id} hunts n = {brief_sizes(parse_sizes(run['sizes']))} until {end}")
