"""`packfarm down`."""

import click

from ..options import json_option
from ..output import plain, print_json


@click.command()
@click.option(
    "--take-over",
    is_flag=True,
    help="Free the data from another machine that held it. Only if that machine is gone!",
)
@json_option
def down(take_over: bool, as_json: bool) -> None:
    """Stop the embedded servers. Their data stays."""
    from ...workflows.up_and_down import release_servers

    servers = release_servers(take_over)
    if as_json:
        print_json({each.role: "in use" if each.is_in_use else "stopped" for each in servers})
        return
    for server in servers:
        if server.is_in_use:
            click.echo(f"The {server.role} is in use, and stops when its last command ends.")
        elif server.was_running:
            click.echo(f"The {server.role} is stopped.")
        else:
            click.echo(f"No {server.role} runs in {plain(server.home)}.")
