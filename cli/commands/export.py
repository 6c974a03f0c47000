"""`packfarm export`."""

from pathlib import Path

import click

from ..batch import for_each
from ..options import force_option, json_option, out_option, sizes_argument
from ..output import brief_sizes, counted, plain, print_json


@click.command()
@sizes_argument
@click.option(
    "--format",
    "suffix",
    type=click.Choice(["json", "txt", "pck", "csv"]),
    default="json",
    show_default=True,
    help="pck is what Packomania takes.",
)
@out_option("DIR", "Where to write csqN.json and so on (default: here).", default=".")
@click.option("--author", metavar="NAME", help="Whom to credit for the farm's own finds.")
@force_option
@json_option
def export(
    sizes: list[int] | None, suffix: str, out: Path, author: str | None, force: bool, as_json: bool
) -> None:
    """Write the records in RANGE (default: all) as files, each proved once more."""
    from ...farm import connect

    with connect() as farm:
        outcomes = farm.export(out, sizes, suffix, author, force)
    files = [str(each) for each in outcomes.values() if isinstance(each, Path)]
    missing = [n for n in sizes or () if n not in outcomes]
    kept = {n: each for n, each in outcomes.items() if not isinstance(each, Path)}
    if as_json:
        print_json({"files": files, "missing": missing, "kept": list(kept)})
    else:
        if missing:
            click.echo(f"No record yet for n = {brief_sizes(missing)}", err=True)
        click.echo(f"Wrote {counted(len(files), 'file')} to {plain(out)}")
    for_each(kept.values(), _fail)


def _fail(refusal: Exception) -> None:
    raise refusal
