"""`packfarm import`."""

from pathlib import Path
from typing import Any

import click

from ...packing.errors import InputError
from ...packing.formats.reading import Reading
from ..batch import for_each, read_as_option, read_files, vetted
from ..options import json_option
from ..output import plain, print_json


@click.command("import")
@click.argument("files", metavar="FILE…", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--author", help="Whom to credit, where a file names nobody.")
@read_as_option
@json_option
def import_files(
    files: tuple[Path, ...], author: str | None, read_as: str | None, as_json: bool
) -> None:
    """Offer outside packings as records: files, folders or zips.

    Each is taken at the m that its coordinates support, and refined. Slow refinements share two
    minutes in all, and a later run finishes them.
    """
    from ...services.database import open_database
    from ...workflows.importing import Importer

    with open_database() as engine:
        importer = Importer(engine, author)

        def take(reading: Reading | InputError) -> None:
            outcome = importer.take(vetted(reading))
            if as_json:
                print_json(outcome)
            else:
                click.echo(_sentence(outcome))

        for_each(read_files(files, read_as), take)


def _sentence(outcome: dict[str, Any]) -> str:
    short = outcome["record_m"] - outcome["m"]
    if not outcome["accepted"]:
        verdict = f"{short:.1e} short of the record" if short > 1e-40 else "ties the record"
    elif outcome["versus_reference"] == "above":
        verdict = "a new record, above the reference"
    else:
        verdict = "a new record"
    return (
        f"{outcome['file']}: n = {outcome['n']}, m = {plain(outcome['m'])[:20]}"
        f"{'' if outcome['refined'] else ' (not refined)'}: {verdict} "
        f"(read as {outcome['convention']})"
    )
