"""`packfarm merge`."""

from pathlib import Path

import click

from ...plumbing.errors import InputError
from ..options import json_option
from ..output import brief_sizes, counted, plain, print_json
from ..progress import track


@click.command()
@click.argument("file", metavar="BACKUP", type=click.Path(dir_okay=False, path_type=Path))
@json_option
def merge(file: Path, as_json: bool) -> None:
    """Take the better records from another farm's backup.

    Each is proved again and keeps its origin. No record is lowered.
    """
    from ...services.database import open_database
    from ...workflows import merging

    with file.open("rb") as stream, open_database() as engine:
        try:
            merged = merging.merge(engine, stream, track)
        except InputError as error:
            raise InputError(f"{plain(file)}: {error}") from None
    held = f"{plain(file)} has {counted(merged.records, 'record')}"
    if as_json:
        print_json({"file": str(file), **vars(merged)})
    elif sizes := merged.improved:
        click.echo(f"{held}. Improved {counted(len(sizes), 'size')}: n = {brief_sizes(sizes)}")
    else:
        click.echo(f"{held}, and none is better than this farm's")
