"""`packfarm show`."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context
from typing import Any

import click

from ...plumbing.errors import InputError
from ..options import json_option, parse_size
from ..output import counted, duration, gain, plain, print_json, print_table
from ..proofs import (
    BOUND_SOURCES,
    NOT_JAMMED,
    in_the_literature,
    located,
    polynomial_rows,
    proof_rows,
    published_optima,
)

LISTED_IMPROVEMENTS = 10


@click.command()
@click.argument("n", type=parse_size)
@json_option
def show(n: int, as_json: bool) -> None:
    """Show the record for N: its digits, bounds, structure and history."""
    from ...db import published, records, reports
    from ...services.database import read_database

    with read_database() as connection:
        stored = records.stored(connection, n)
        if stored is None:
            missing = f"n = {n} has no record yet: hunt for one with `packfarm run {n}`"
            raise InputError("; ".join(filter(None, (missing, published_optima(n)))))
        [row], history = reports.best_known(connection, [n]), reports.history(connection, n)
        source = published.source_of(connection, n)
    if as_json:
        more = {"derived_from": source and source.credit, "history": history}
        print_json({**row, **more, "points": stored.points})
        return
    descent = [("descends from", f"{source.credit}, n = {source.n}")] if source else []
    print_table((), [*_facts(row), *descent])
    click.echo(f"\nHistory: {counted(len(history), 'record')}")
    print_table(
        (),
        ((h["found_at"], f"{h['m']:f}"[:20], _finder(h)) for h in history[-LISTED_IMPROVEMENTS:]),
        indent="  ",
    )


def _finder(row: dict[str, Any]) -> str:
    parts = {"({})": row["strategy"], "by {}": row["author"], "on {}": row["worker"]}
    return " ".join([row["method"], *(form.format(part) for form, part in parts.items() if part)])


def _facts(row: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    yield from ((key, row[key]) for key in ("n", "m", "radius", "density"))
    yield "side ρ (unit circles)", row["rho"]
    yield "side σ (unit distance)", row["sigma"]
    yield "digits", "refined to 40 or more" if row["refined"] else "proved, but not refined"
    yield "lower bound", row["lower_bound"]
    yield "upper bound", f"{plain(row['upper_bound'])}, {BOUND_SOURCES[row['upper_bound_source']]}"
    yield "proved by this farm", _own_proof(row)
    if not row["optima"] and (published := published_optima(row["n"])):
        yield "solved", published
    yield "optimal", in_the_literature(row)
    for table in ("paper", "reference"):
        if row[f"{table}_m"]:
            yield table, f"{plain(row[f'{table}_m'])[:32]} (the record: {gain(row, table)})"
    if row["m_to_beat"]:
        source = f"from {row['source_to_beat']} at n = {row['source_n']}"
        source += "" if row["listed"] else f", as no table lists n = {row['n']}"
        value = plain(row["m_to_beat"])[:32]
        yield "value to beat", f"{value} {source} (the record: {gain(row, 'to_beat')})"
    if row["contacts"] is None:
        yield "structure", f"not analysed yet: see `packfarm analyze {row['n']}`"
    else:
        walls = f"{row['wall_contacts']} with walls"
        yield "contacts", f"{row['contacts']} pairs, {walls}, within {row['threshold']:.0e}"
        yield "rattlers", NOT_JAMMED if row["rattlers"] is None else row["rattlers"]
        yield "symmetry", row["symmetry"]
        yield "family", _family(row)
        yield from proof_rows(row)
    if row["max_degree"]:
        yield from polynomial_rows(row)
    yield "found", f"{plain(row['found_at'])}, {_finder(row)}"
    yield "effort", f"{counted(row['jobs'], 'job')}, {duration(row['cpu_seconds'])} of CPU"


def _own_proof(row: dict[str, Any]) -> str:
    if row["optima"]:
        return f"optimal to within 1e-40: {located(row['optima'], row['optima_exact'])}"
    if row["upper_bound_source"] == "checked":
        gap = Context(2, ROUND_CEILING).subtract(row["upper_bound"], row["m"])
        return f"no packing beats it by more than {gap:.1e}"
    return "nothing on the best possible m yet"


def _family(row: dict[str, Any]) -> str:
    from ...packing.analysis.patterns import Family

    counts = (row[key] or 0 for key in ("family_rows", "family_columns", "vacancies"))
    return str(Family(row["family"], *counts))
