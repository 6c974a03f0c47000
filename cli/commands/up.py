"""`packfarm up`."""

import re

import click

from ..options import json_option
from ..output import print_json


def _masked(url: str) -> str:
    return re.sub(r"(://[^:/@]*:).*@|(password=)[^&]*", lambda m: m[2] or f"{m[1]}***@", url)


@click.command()
@json_option
def up(as_json: bool) -> None:
    """Start the embedded servers, and keep them running until `down`.

    With --json, the URLs include their passwords.
    """
    from ...workflows.up_and_down import keep_servers

    servers = keep_servers()
    if as_json:
        print_json({key: url for key, url in vars(servers).items() if url and key != "data"})
        return
    click.echo(f"database  {_masked(servers.database_url)}")
    click.echo(f"broker    {_masked(servers.broker_url)}")
    if servers.data:
        click.echo(f"data      {servers.data}")
