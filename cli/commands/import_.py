"""`packfarm import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...formats.text import credit
from ...plumbing.errors import PackfarmError
from ...plumbing.text import percent
from ..batch import for_each, pass_over, read_as_option
from ..options import json_option
from ..output import counted, plain, print_json, warn

if TYPE_CHECKING:
    from ...workflows.importing import Imported


@click.command("import")
@click.argument("files", metavar="FILE…", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--author", help="Whom to credit, where a file names nobody.")
@click.option("--no-refine", is_flag=True, help="Leave the refining to later runs.")
@read_as_option
@json_option
def import_files(
    files: tuple[Path, ...], author: str | None, no_refine: bool, read_as: str | None, as_json: bool
) -> None:
    """Keep outside packings, and offer them as records: files, folders or archives.

    Each is taken at the m that its coordinates support, and refined. Slow refinements share two
    minutes in all, and a later run finishes them. Over 20 MB of files are not refined at all.
    """
    from ...services.database import open_database
    from ...workflows.importing import Importer, ImportRequest, is_bulk

    def report(imported: "Imported | PackfarmError") -> None:
        if isinstance(imported, PackfarmError):
            raise imported
        if imported.note:
            warn(f"{imported.outcome['file']}: {imported.note}")
        if as_json:
            print_json(imported.outcome)
        else:
            click.echo(_sentence(imported.outcome))

    request = ImportRequest(
        files, read_as, credit(author), refine=not (no_refine or is_bulk(files))
    )
    with open_database() as engine:
        importer = Importer(engine, request, pass_over)
        try:
            for_each(importer, report)
        finally:
            if left := sorted(importer.left_to_analyse):
                command = f"`packfarm analyze {left[0]}-{left[-1]} --degree 0`"
                warn(
                    f"the next run analyses {counted(len(left), 'more record')}, or {command} does"
                )


def _sentence(outcome: dict[str, Any]) -> str:
    start = f"{outcome['file']}: n = {outcome['n']}, m = {plain(outcome['m'])[:20]}"
    if outcome["imported_before"]:
        return f"{start}: imported before"
    short = outcome["record_m"] - outcome["m"]
    if not outcome["accepted"]:
        share = percent(short / outcome["record_m"], sign="")
        verdict = f"{share} short of the record" if short > 1e-40 else "ties the record"
    elif outcome["versus_reference"] == "above":
        verdict = "a new record, above the reference"
    else:
        verdict = "a new record"
    rough = "" if outcome["refined"] else " (not refined)"
    return f"{start}{rough}: {verdict} (read as {outcome['convention']})"
