"""`packfarm site`: the pages as static files."""

from functools import partial
from pathlib import Path

import click

from ..options import force_option, json_option
from ..output import counted, print_json
from ..progress import track


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@force_option
@json_option
def site(folder: Path, force: bool, as_json: bool) -> None:
    """Write the record pages as a static site."""
    from ...dashboard.site import write_site
    from ...services.database import read_database

    with read_database() as connection:
        count = write_site(connection, folder, force, partial(track, title="Writing"))
    index = click.format_filename(folder / "index.html")
    if as_json:
        print_json({"index": index, "sizes": count})
    else:
        click.echo(f"Wrote {counted(count, 'record page')}: open {index}")
