"""`packfarm analyze`: a packing's digits, structure, existence proof and exact form."""

import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from ...packing.refinement.digits import DEFAULT_DEGREE, MAX_DEGREE, search_digits
from ...plumbing.errors import InputError, PackfarmError
from ..batch import for_each, read_as_option, read_files, vetted
from ..options import json_option, limit_option, parse_sizes
from ..output import brief_sizes, counted, print_json, print_table, warn
from ..progress import Watch, watching
from ..proofs import BOUND_SOURCES, NOT_JAMMED, in_the_literature, proof_rows

if TYPE_CHECKING:
    from ...packing.analysis.analyse import Analysis

Facts = dict[str, Any]
Report = Callable[["Analysis | None", Facts], None]

_RANGE = re.compile(r"[\d,\s-]+", re.ASCII)
_GROUPS = {
    "C1": "none",
    "C2": "a half turn",
    "C4": "quarter turns",
    "D1": "one mirror",
    "D2": "two mirrors",
    "D4": "all of the square's",
}


@click.command()
@click.argument("targets", nargs=-1, required=True, metavar="RANGE|FILE…")
@click.option(
    "--degree",
    type=click.IntRange(0, MAX_DEGREE),
    default=DEFAULT_DEGREE,
    show_default=True,
    metavar="D",
    help="Look for m's polynomial up to this degree; 0 skips it, which is much quicker.",
)
@limit_option
@read_as_option
@json_option
def analyze(
    targets: tuple[str, ...], degree: int, seconds: float, read_as: str | None, as_json: bool
) -> None:
    """Show contacts, rattlers, symmetry, the proofs and m's exact form.

    A size or RANGE names stored records, and their analysis is stored too. A FILE, folder or zip
    needs no services, and is refined first. With --json, prints one line a packing. At the time
    limit or on Ctrl-C it shows what it has of the best packing so far.
    """
    from ...workflows.analysing import analyse_file

    printed = False

    def report(analysis: "Analysis | None", facts: Facts) -> None:
        nonlocal printed
        if as_json:
            print_json(facts)
        else:
            click.echo("\n" * printed, nl=False)
            print_table((), _rows(facts, analysis))
        printed = True
        if not analysis:
            raise PackfarmError(f"n = {facts['n']}: stopped before the rattlers were known")

    with watching(seconds) as watch:
        if all(_RANGE.fullmatch(target) for target in targets):
            _analyze_records(parse_sizes(",".join(targets)), degree, watch, report)
        else:
            readings = watch.until_stopped(read_files(targets, read_as))
            for_each(readings, lambda found: report(*analyse_file(vetted(found), degree, watch)))


def _analyze_records(sizes: list[int], degree: int, watch: Watch, report: Report) -> None:
    from ...db import reports
    from ...services.database import open_database
    from ...workflows.analysing import analyse_record

    with open_database() as engine:
        with engine.connect() as connection:
            rows = {row["n"]: row for row in reports.best_known(connection, sizes)}
        missing = f"no record yet for n = {brief_sizes([n for n in sizes if n not in rows])}"
        if not rows:
            raise InputError(f"{missing}: hunt with `packfarm run`, or name a file")
        if len(rows) < len(sizes):
            warn(missing)
        due = watch.until_stopped(rows.values())
        for_each(due, lambda row: report(*analyse_record(engine, row, degree, watch)))


def _rows(facts: Facts, analysis: "Analysis | None") -> Iterator[tuple[str, Any]]:
    if "file" in facts:
        yield "file", f"{facts['file']}, read as {facts['convention']}"
        yield from [("author", facts["author"])] if facts["author"] else []
        yield "m before refining", facts["supported_m"]
    yield from ((key, facts[key]) for key in ("n", "m", "radius", "density"))
    yield "side ρ (unit circles)", facts["rho"]
    yield "side σ (unit distance)", facts["sigma"]
    yield "digits", "refined to 40 or more" if facts["refined"] else "proved, but not refined"
    upper = f"{facts['upper_bound']:f}, {BOUND_SOURCES[facts['upper_bound_source']]}"
    yield "bounds on the best m", f"{facts['lower_bound']:f} to {upper}"
    yield "optimal", in_the_literature(facts)
    if not analysis:
        return
    contacts = f"{counted(analysis.contacts, 'pair')} and {analysis.wall_contacts:,} with walls"
    yield "contacts", f"{contacts}, within {analysis.threshold:.0e}"
    yield "smallest other gap", f"{analysis.smallest_gap:.2e}"
    yield "rattlers", NOT_JAMMED if analysis.rattlers == facts["n"] else analysis.rattlers
    yield "symmetry", f"{analysis.symmetry}: {_GROUPS[analysis.symmetry]}"
    yield "family", analysis.family
    yield "fingerprint", analysis.fingerprint
    yield from proof_rows(facts)
    yield from _polynomial_rows(facts)


def _polynomial_rows(facts: Facts) -> Iterator[tuple[str, str]]:
    from ...packing.analysis.polynomial import spell

    digits = search_digits(facts["max_degree"])
    if facts["polynomial"]:
        yield "polynomial", spell(facts["polynomial"])
        yield from [("closed form", facts["closed_form"])] if facts["closed_form"] else []
        yield "", f"recognised from {digits:,} digits and confirmed at {2 * digits:,}, not proved"
    elif facts["polynomial_status"] == "not found":
        yield "polynomial", f"none recognised up to degree {facts['max_degree']}"
