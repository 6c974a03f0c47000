"""`packfarm reference`: load, update, list and drop."""

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urljoin

import click
from click.core import ParameterSource

from ...plumbing.errors import InputError, ServiceError
from ..options import json_option, parse_time
from ..output import brief_sizes, counted, plain, print_json, print_table, print_totals, warn
from ..progress import track

if TYPE_CHECKING:
    from ...db.reference import Provenance
    from ...formats.headings import Quantity
    from ...formats.reference import ReferenceTable
    from ...workflows.referencing import Fetched

PACKOMANIA = "https://packomania.com/csq/txt/radius.txt"
MAX_NAME_LENGTH = 100  # characters; a name is shown in a table's column
MOST_ROWS_NAMED = 5  # of those below the paper; an old table may have a hundred


def _parse_name(text: str) -> str:
    name = text.strip()
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise InputError(f"a table's name is 1 to {MAX_NAME_LENGTH} printable characters")
    return name


def _parse_date(text: str) -> datetime.date:
    """A day, or a month, which stands for its first day."""
    try:
        return datetime.date.fromisoformat(f"{text}-01" if len(text) == len("2023-06") else text)
    except ValueError:
        raise InputError(f"{text!r} is not a date: write it like 2026-10-15") from None


def _name_if_given(context: click.Context, _: click.Parameter, name: str) -> str | None:
    return None if context.get_parameter_source("name") is ParameterSource.DEFAULT else name


name_option = click.option(
    "--name",
    type=_parse_name,
    default="default",
    show_default=True,
    callback=_name_if_given,
    metavar="NAME",
    help="The table to replace. Without this, a table replaces only one from the same source, "
    "and is named after its source if the default name is taken.",
)
date_option = click.option(
    "--date", type=_parse_date, metavar="DATE", help="When it was published (default: today)."
)
column_option = click.option(
    "--column", metavar="HEADING", help="The column with the values, if it is not found."
)
holds_option = click.option(
    "--holds",
    type=click.Choice(["radius", "m", "diameter", "side", "density"]),
    help="What the values are, if their heading does not say. A side is for circles of radius 1.",
)


@click.group()
def reference() -> None:
    """Keep tables of published values, to hunt, report and submit against.

    The value to beat at n is the best of all tables, at n or at any larger size.
    """


@reference.command()
@click.argument("file", type=click.Path(path_type=Path))
@name_option
@date_option
@column_option
@holds_option
@json_option
def load(
    file: Path,
    name: str | None,
    date: datetime.date | None,
    column: str | None,
    holds: "Quantity | None",
    as_json: bool,
) -> None:
    """Load Packomania's radius.txt, or a CSV, TSV or Markdown file with n and the radius or m."""
    from ...formats.limits import MAX_TABLE_BYTES
    from ...formats.reference import read_table
    from ...workflows.referencing import file_source

    with file.open("rb") as stream:
        data = stream.read(MAX_TABLE_BYTES + 1)
    try:
        table = read_table(data, column, holds)
        loaded = _store(table, name, date, file_source(file), as_json, downloaded=False)
    except InputError as error:
        raise InputError(f"{plain(file)}: {error}") from None
    if as_json:
        print_json(loaded)


@reference.command()
@click.option("--url", default=PACKOMANIA, show_default=True, help="Where the table is.")
@click.option("--timeout", type=parse_time, default="30s", metavar="T", show_default=True)
@click.option("--packings", is_flag=True, help="Also import the published coordinates.")
@click.option(
    "--packings-url",
    metavar="URL",
    help="Where their archive is (default: csq_coords.tar.gz beside the table).",
)
@name_option
@date_option
@column_option
@holds_option
@json_option
def update(
    url: str,
    timeout: float,
    packings: bool,
    packings_url: str | None,
    name: str | None,
    date: datetime.date | None,
    column: str | None,
    holds: "Quantity | None",
    as_json: bool,
) -> None:
    """Download Packomania's table, or the one at --url, and load it.

    With --packings, each size's coordinates are kept with the author that author.txt names, to
    compare with and to search from.
    """
    from ...formats.reference import read_table
    from ...services.download import download_table, without_secrets
    from ...workflows.referencing import url_source

    source, timeout = url_source(url), min(timeout, 86_400)
    without_secrets(packings_url or url)  # a mistake in either is named before any download
    data = download_table(url, timeout)
    try:
        table = read_table(data, column, holds)
        loaded = _store(table, name, date, source, as_json, downloaded=True)
    except InputError as error:
        raise ServiceError(f"{source.shown}: {error}; the loaded table is kept") from None
    fetched = (
        _fetch_packings(table, url, packings_url, timeout, as_json)
        if packings or packings_url
        else None
    )
    if as_json:
        print_json(loaded | {"packings": fetched and vars(fetched)})
    if fetched and fetched.failed:
        raise click.exceptions.Exit(InputError.exit_code)


def _fetch_packings(
    table: "ReferenceTable", table_url: str, url: str | None, timeout: float, as_json: bool
) -> "Fetched":
    from ...services.database import open_database
    from ...services.download import without_secrets
    from ...workflows.referencing import ARCHIVE, fetch_packings

    url = url or urljoin(table_url, ARCHIVE)
    with open_database() as engine:
        fetched = fetch_packings(engine, table.entries, url, timeout, track, warn)
    if not as_json:
        click.echo(f"Imported {counted(fetched.imported, 'packing')} from {without_secrets(url)}")
        for count, note in (
            (fetched.records, "now the record, for later runs to refine"),
            (fetched.imported_before, "imported before"),
            (fetched.without_author, "without a known author"),
            (fetched.failed, "refused"),
        ):
            if count:
                click.echo(f"  {count:,} {note}")
    return fetched


@reference.command("list")
@json_option
def list_tables(as_json: bool) -> None:
    """List the loaded tables."""
    from ...db.reference import tables
    from ...services.database import read_database

    with read_database() as connection:
        rows = tables(connection)
    if as_json:
        print_json(rows)
    elif rows:
        header = ("name", "date", "sizes", "source")
        print_table(header, ([row[key] for key in header] for row in rows))
    else:
        click.echo("No table is loaded: load one with `packfarm reference load FILE`", err=True)


@reference.command()
@click.argument("name")
@json_option
def drop(name: str, as_json: bool) -> None:
    """Forget the table of this name."""
    from ...db.reference import drop as drop_table
    from ...services.database import open_database

    with open_database() as engine, engine.begin() as connection:
        drop_table(connection, name)
    if as_json:
        print_json({"name": name})
    else:
        click.echo(f"Dropped the table {plain(name)}")


def _store(
    table: "ReferenceTable",
    name: str | None,
    date: datetime.date | None,
    source: "Provenance",
    as_json: bool,
    downloaded: bool,
) -> dict[str, Any]:
    from ...packing.literature.paper import paper_table
    from ...services.database import open_database
    from ...workflows.referencing import load_table

    with open_database() as engine:
        loaded = load_table(engine, table, name, date, source, downloaded)
    for entry in table.below_paper[:MOST_ROWS_NAMED]:
        warn(
            f"{source.shown}, {entry.place}: n = {entry.n} is below the paper, "
            f"with m = {entry.m:.10f} against {paper_table()[entry.n]}: check the row for a slip"
        )
    if more := loaded["below_paper"][MOST_ROWS_NAMED:]:
        warn(f"also below the paper: n = {brief_sizes(more, 1000)}")
    if table.is_suspiciously_low:
        warn(
            "most of these values are below what is known without any search: "
            "check that they are not diameters, or of another container"
        )
    if table.tables > 1:
        headings = ", ".join(map(plain, table.layout.headings))
        warn(f"{source.shown} holds {table.tables} tables; those headed {headings} were read")
    if not as_json:
        _describe(table, loaded)
    return loaded


def _describe(table: "ReferenceTable", loaded: dict[str, Any]) -> None:
    name, source = loaded["name"], loaded["source"]
    entries, layout = table.entries, table.layout
    span = f"n = {entries[0].n} to {entries[-1].n}"
    click.echo(f"Loaded {counted(len(entries), 'size')}, {span}, from {source}")
    replaced = f", in place of the one from {loaded['replaced']}" if loaded["replaced"] else ""
    click.echo(f"  as the table {name}, dated {loaded['date']}{replaced}")
    if layout.headings:
        columns = " and ".join(plain(layout.headings[at]) for at in layout.values)
        best = "better of the columns" if len(layout.values) > 1 else "column"
        click.echo(f"  {layout.quantity} taken from the {best} {columns}")
    if table.other_containers:
        click.echo(f"  {counted(table.other_containers, 'row')} of other containers left out")
    if loaded["records"]:
        print_totals(loaded)
    if loaded["overtaken"]:
        click.echo(f"No longer above the value to beat: n = {brief_sizes(loaded['overtaken'])}")
