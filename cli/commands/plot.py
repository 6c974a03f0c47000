"""`packfarm plot`: density and gains against n."""

from pathlib import Path

import click

from ...pictures.output import check_picture_path
from ..options import force_option, json_option, picture_option, sizes_argument
from ..output import counted, print_json


@click.command()
@sizes_argument
@picture_option
@force_option
@json_option
def plot(sizes: list[int] | None, out: Path, force: bool, as_json: bool) -> None:
    """Plot density against n, and the gains over the paper and the value to beat."""
    from ...farm import connect

    check_picture_path(out, force)
    with connect() as farm:
        count = farm.plot(out, sizes, force)
    if as_json:
        print_json({"out": click.format_filename(out), "sizes": count})
    else:
        click.echo(f"Wrote {click.format_filename(out)}: {counted(count, 'size')}")
