"""`packfarm backup`."""

from pathlib import Path

import click

from ...plumbing.files import check_replaceable, replacing
from ..options import force_option, json_option
from ..output import counted, plain, print_json


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@force_option
@json_option
def backup(file: Path, force: bool, as_json: bool) -> None:
    """Write the whole database to FILE, a zip. A farm may be running.

    FILE may be an earlier backup of the same farm.
    """
    from ...db.backup import is_outdated_backup, write_backup
    from ...services.database import read_database, require_farm

    def objection(path: Path) -> str | None:
        with path.open("rb") as old:
            is_outdated = is_outdated_backup(connection, old)
        return None if is_outdated else "it is no earlier backup of this farm"

    require_farm()
    with read_database() as connection:
        if not force:
            check_replaceable(file, objection)
        with replacing(file, sync=True) as stream:
            count = write_backup(connection, stream)
    if as_json:
        print_json({"file": str(file), "records": count})
    else:
        click.echo(f"Saved {counted(count, 'record')} to {plain(file)}")
