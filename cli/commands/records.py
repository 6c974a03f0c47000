"""`packfarm records`."""

from decimal import ROUND_FLOOR, Decimal
from typing import Any

import click

from ...packing.proof.certificate import EXACT
from ..options import json_option, sizes_argument
from ..output import gain, print_json, print_table

MEASURES = ("m", "radius", "density")
PAPER_DIGITS = 10  # as in the tables of Szabó and Specht
TERMINAL_DIGITS = 15
HEADINGS = {"paper": "vs paper", "reference": "vs reference", "to_beat": "vs value to beat"}


@click.command()
@sizes_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every digit.")
@click.option("--markdown", is_flag=True, help="Print the paper's table in Markdown.")
@click.option("--latex", is_flag=True, help="Print the paper's table in LaTeX.")
@click.option("--digits", type=click.IntRange(1, 2000), metavar="D", help="Decimals, rounded down.")
@json_option
def records(
    sizes: list[int] | None,
    as_csv: bool,
    markdown: bool,
    latex: bool,
    digits: int | None,
    as_json: bool,
) -> None:
    """List the records: m, the radius and the density for each n."""
    from ...db import reports
    from ...formats.table_writing import render_table
    from ...services.database import read_database

    asked = {"csv": as_csv, "markdown": markdown, "latex": latex, "json": as_json}
    formats = [name for name, given in asked.items() if given]
    if len(formats) > 1:
        raise click.UsageError(f"--{formats[0]} and --{formats[1]} exclude each other")
    with read_database() as connection:
        rows = reports.best_known(connection, sizes)
    if not (digits or as_csv or as_json):
        digits = PAPER_DIGITS if formats else TERMINAL_DIGITS
    if digits:
        unit = Decimal(1).scaleb(-digits)
        for row in rows:
            row.update({key: row[key].quantize(unit, ROUND_FLOOR, EXACT) for key in MEASURES})
    if as_json:
        print_json(rows)
    elif formats:
        columns = ("n", *MEASURES, "contacts", "rattlers")
        table = render_table(columns, ([row[key] for key in columns] for row in rows), formats[0])
        click.echo(table, nl=False)
    elif rows:
        _print_for_people(rows)
    else:
        click.echo("No records there yet: hunt for some with `packfarm run RANGE`.", err=True)


def _gain(row: dict[str, Any], table: str) -> str:
    return "unlisted" if table == "to_beat" and not row["listed"] else gain(row, table)


def _print_for_people(rows: list[dict[str, Any]]) -> None:
    tables = [table for table in HEADINGS if any(row[f"versus_{table}"] for row in rows)]
    print_table(
        ("n", *MEASURES, *(HEADINGS[table] for table in tables), "method"),
        (
            (
                *(row[key] for key in ("n", *MEASURES)),
                *(_gain(row, table) for table in tables),
                row["method"],
            )
            for row in rows
        ),
    )
