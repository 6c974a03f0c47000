"""`packfarm analyze`: a packing's digits, structure, existence proof and exact form."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from ...packing.refinement.digits import DEFAULT_DEGREE, MAX_DEGREE
from ...plumbing.errors import PackfarmError
from ..batch import for_each, held_sizes, is_range, read_as_option, read_files, vetted
from ..options import json_option, limit_option, parse_sizes
from ..output import counted, print_json, print_table
from ..progress import watching
from ..proofs import BOUND_SOURCES, NOT_JAMMED, in_the_literature, polynomial_rows, proof_rows

if TYPE_CHECKING:
    from ...facts import Facts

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
    from ...packings import Packing

    printed = False

    def report(facts: "Facts") -> None:
        nonlocal printed
        if as_json:
            print_json(vars(facts))
        else:
            click.echo("\n" * printed, nl=False)
            print_table((), _rows(vars(facts)))
        printed = True
        if facts.rattlers is None:
            raise PackfarmError(f"n = {facts.n}: stopped before the rattlers were known")

    with watching(seconds) as watch:
        if all(map(is_range, targets)):
            from ...farm import connect

            with connect() as farm:
                due = watch.until_stopped(held_sizes(farm, parse_sizes(",".join(targets))))
                for_each(due, lambda n: report(farm.analyze(n, degree, watch)))
        else:
            for_each(
                watch.until_stopped(read_files(targets, read_as)),
                lambda found: report(Packing.from_reading(vetted(found)).analyze(degree, watch)),
            )


def _rows(facts: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    from ...packing.analysis.patterns import Family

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
    if facts["rattlers"] is None:
        return
    contacts = f"{counted(facts['contacts'], 'pair')} and {facts['wall_contacts']:,} with walls"
    yield "contacts", f"{contacts}, within {facts['threshold']:.0e}"
    yield "smallest other gap", f"{facts['smallest_gap']:.2e}"
    yield "rattlers", NOT_JAMMED if facts["rattlers"] == facts["n"] else facts["rattlers"]
    yield "symmetry", f"{facts['symmetry']}: {_GROUPS[facts['symmetry']]}"
    yield "family", Family(**facts["family"])
    yield "fingerprint", facts["fingerprint"]
    yield from proof_rows(facts)
    if facts["polynomial_status"] != "not sought":
        yield from polynomial_rows(facts)
