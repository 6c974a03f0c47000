"""`packfarm targets`."""

import click
from click.core import ParameterSource

from ..options import json_option, sizes_argument
from ..output import plain, print_json


@click.command()
@sizes_argument
@click.option(
    "--count",
    type=click.IntRange(min=1),
    default=40,
    show_default=True,
    metavar="K",
    help="How many sizes to pick.",
)
@click.option(
    "--behind", is_flag=True, help="Pick all the sizes whose record is below the value to beat."
)
@json_option
def targets(sizes: list[int] | None, count: int, behind: bool, as_json: bool) -> None:
    """Pick the sizes in RANGE (default: all listed) whose value to beat looks weakest.

    Prints a RANGE, and the reasons on standard error: packfarm run $(packfarm targets)
    """
    from ...farm import connect

    with connect() as farm:
        picked = farm.targets(sizes, behind)
    if (
        not behind
        or click.get_current_context().get_parameter_source("count") != ParameterSource.DEFAULT
    ):
        picked = picked[:count]
    if as_json:
        print_json([vars(target) for target in picked])
        return
    for target in picked:
        click.echo(f"{target.n:5}  {plain(target.reason)}", err=True)
    if picked:
        click.echo(",".join(str(target.n) for target in picked))
    else:
        click.echo("No record is below its value to beat.", err=True)
