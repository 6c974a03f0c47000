"""`packfarm sql`."""

import os
import sys
from collections import Counter

import click

from ...plumbing.errors import InputError
from ..options import json_option
from ..output import counted, plain, print_json, print_table


@click.command(context_settings={"ignore_unknown_options": True})  # a query may start with --
@click.argument("query", required=False)
@click.option("--write", is_flag=True, help="Allow changes. The records' guards still hold.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the result as CSV.")
@json_option
def sql(query: str | None, write: bool, as_csv: bool, as_json: bool) -> None:
    """Run a read-only QUERY. Without one, read it from a pipe, or open psql.

    \b
    Start with the views best_known, farm_progress, worker_status and method_yield:
      packfarm sql "SELECT n, m, rattlers FROM best_known ORDER BY density DESC LIMIT 5"
    """
    from ...db.console import ask
    from ...formats.decoding import decode
    from ...formats.table_writing import render_table
    from ...services.plain_connection import plain_connection

    if as_csv and as_json:
        raise click.UsageError("--csv and --json exclude each other")
    if query is None and sys.stdin.isatty():
        from ...services.database import open_database
        from ...services.psql import open_psql

        with open_database() as engine:
            open_psql(engine, write)
        return
    query, _ = decode(sys.stdin.buffer.read() if query is None else os.fsencode(query))
    if not query.strip("; \t\r\n"):
        raise InputError('give a query, like: packfarm sql "SELECT n, m FROM best_known"')
    with plain_connection() as connection:
        answer = ask(connection, query, write)
    if answer.changed is not None and as_json:
        print_json({"changed": answer.changed})
    elif answer.changed is not None:
        click.echo(f"{counted(answer.changed, 'row')} changed")
    elif as_json:
        keys = _distinct(answer.columns)
        print_json([dict(zip(keys, row, strict=True)) for row in answer.rows])
    elif as_csv:
        cells = ([plain(cell) for cell in row] for row in answer.rows)
        click.echo(render_table(list(map(plain, answer.columns)), cells, "csv"), nl=False)
    else:
        print_table(answer.columns, answer.rows)


def _distinct(columns: list[str]) -> list[str]:
    """Keys for JSON, in which a second column `count` becomes `count_2`."""
    seen: Counter[str] = Counter()
    keys = []
    for name in columns:
        seen[name] += 1
        keys.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return keys
