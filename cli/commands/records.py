"""`packfarm records`."""

from decimal import ROUND_FLOOR, Decimal
from typing import Any

import click

from ...packing.proof.certificate import EXACT
from ...plumbing.errors import InputError
from ..options import json_option, sizes_argument
from ..output import gain, print_json, print_table

MEASURES = ("m", "radius", "density")
USUAL_COLUMNS = ("n", *MEASURES, "contacts", "rattlers")
EXACT_COLUMNS = {"exact_radius": "radius", "exact_m": "m"}
PAPER_DIGITS = 10  # as in the tables of Szabó and Specht
TERMINAL_DIGITS = 15
HEADINGS = {"paper": "vs paper", "reference": "vs reference", "to_beat": "vs value to beat"}


@click.command()
@sizes_argument
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, with every digit.")
@click.option("--markdown", is_flag=True, help="Print the paper's table in Markdown.")
@click.option("--latex", is_flag=True, help="Print the paper's table in LaTeX.")
@click.option("--digits", type=click.IntRange(1, 2000), metavar="D", help="Decimals, rounded down.")
@click.option(
    "--columns",
    metavar="LIST",
    help="The columns of best_known to print, or exact_m and exact_radius: n,m,density.",
)
@json_option
def records(
    sizes: list[int] | None,
    as_csv: bool,
    markdown: bool,
    latex: bool,
    digits: int | None,
    columns: str | None,
    as_json: bool,
) -> None:
    """List the records: m, the radius and the density for each n."""
    from ...farm import connect
    from ...formats.table_writing import render_table

    asked = {"csv": as_csv, "markdown": markdown, "latex": latex, "json": as_json}
    formats = [name for name, given in asked.items() if given]
    if len(formats) > 1:
        raise click.UsageError(f"--{formats[0]} and --{formats[1]} exclude each other")
    with connect() as farm:
        rows = farm.records(sizes)
    if columns is not None:
        names = _checked(columns, rows)
    elif (markdown or latex) and any(row["polynomial"] for row in rows):
        names = [*USUAL_COLUMNS, *EXACT_COLUMNS]
    else:
        names = [*USUAL_COLUMNS]
    for name in EXACT_COLUMNS.keys() & names:
        for row in rows:
            row[name] = _exact(row, EXACT_COLUMNS[name], latex)
    if not (digits or as_csv or as_json):
        digits = PAPER_DIGITS if formats else TERMINAL_DIGITS
    if digits:
        unit = Decimal(1).scaleb(-digits)
        for row in rows:
            row.update({key: row[key].quantize(unit, ROUND_FLOOR, EXACT) for key in MEASURES})
    table = [[row[name] for name in names] for row in rows]
    if as_json:
        print_json([{name: row[name] for name in names} for row in rows] if columns else rows)
    elif formats:
        click.echo(render_table(names, table, formats[0]), nl=False)
    elif rows and columns:
        print_table(names, table)
    elif rows:
        _print_for_people(rows)
    else:
        click.echo("No records there yet: hunt for some with `packfarm run RANGE`.", err=True)


def _checked(columns: str, rows: list[dict[str, Any]]) -> list[str]:
    names = [name.strip() for name in columns.split(",")]
    for name in names if rows else ():
        if name not in (*rows[0], *EXACT_COLUMNS):
            known = ", ".join([*EXACT_COLUMNS, *rows[0]])
            raise InputError(f"--columns: there is no column {name!r}: choose from {known}")
    return names


def _exact(row: dict[str, Any], measure: str, latex: bool) -> str | None:
    """The closed form of m or the radius, or else its degree, if its polynomial is stored."""
    from ...formats.table_writing import Formula
    from ...packing.analysis.radicals import closed_form, radius_polynomial

    if not (polynomial := row["polynomial"]):
        return None
    if measure == "radius":
        polynomial = radius_polynomial(polynomial)
    if form := closed_form(polynomial, row[measure], latex):
        return Formula(form) if latex else form
    return f"degree {len(polynomial) - 1}"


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
