"""`packfarm stop`."""

import click

from ..options import json_option
from ..output import plain, print_json


@click.command()
@json_option
def stop(as_json: bool) -> None:
    """End the farm's run, and wait for it. Every result is kept."""
    from ...services.database import open_database
    from ...workflows import steering
    from ..run_display import print_summary

    with open_database() as engine:
        stopped = steering.stop(engine)
        if run := stopped.cut_off:
            lost = f"Run {run.id} (process {run.pid} on {run.host}) is dead or cut off"
            click.echo(plain(f"{lost}, and will stop if it comes back"), err=True)
        if stopped.run_id:
            print_summary(engine, stopped.run_id, as_json)
        elif as_json:
            print_json({"run": None})
        else:
            click.echo("No run is going")
