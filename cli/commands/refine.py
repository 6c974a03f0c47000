"""`packfarm refine`: a file's packing at its local optimum, to many digits."""

from pathlib import Path

import click

from ...formats.reading import Reading, read_file
from ...formats.writing import format_of
from ...packing.measures import measures
from ...packing.proof.certificate import EXACT
from ...packing.refinement.digits import MAX_DIGITS, RECORD_DIGITS
from ...packing.refinement.outcome import Refined
from ...plumbing.errors import InputError, PackfarmError
from ...plumbing.text import percent
from ..batch import for_each, read_as_option, read_files, vetted
from ..options import force_option, json_option, limit_option, out_option
from ..output import print_json, print_table
from ..progress import Watch, watching


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--digits",
    type=click.IntRange(1, MAX_DIGITS),
    default=RECORD_DIGITS,
    show_default=True,
    metavar="D",
    help="Make at least this many decimals right.",
)
@out_option(
    "F", "Write the packing here: .json, .txt, .csv or .pck. For several packings, name a folder."
)
@limit_option
@read_as_option
@force_option
@json_option
def refine(
    file: Path,
    digits: int,
    out: Path | None,
    seconds: float,
    read_as: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """Lift a packing to its local optimum, to as many as 1,000 digits.

    FILE is a packing, or a folder or zip of them. The result is proved valid, is never worse, and
    has its rattlers clear. Where no optimum is reached, as at the time limit or on Ctrl-C, the best
    packing so far is written, and the exit code is not 0.
    """
    from ...workflows.refining import is_folder, refine_file

    into_folder = out is not None and is_folder(out)
    if out and not into_folder:
        format_of(out)

    def refine_one(reading: Reading | InputError, watch: Watch) -> None:
        reading = vetted(reading)
        refined, path = refine_file(reading, digits, out, force, watch)
        _report(reading, refined, path, as_json)
        if not refined.converged:
            why = "stopped before a" if watch.should_stop() else "no"
            better = refined.certificate.m > reading.certificate.m
            kept = "the best packing so far is kept" if better else "it is unchanged"
            raise PackfarmError(f"{reading.name}: {why} local optimum was reached, so {kept}")

    readings = (
        [read_file(file, read_as)] if out and not into_folder else read_files([file], read_as)
    )
    with watching(seconds) as watch:
        for_each(watch.until_stopped(readings), lambda reading: refine_one(reading, watch))


def _report(reading: Reading, refined: Refined, path: Path | None, as_json: bool) -> None:
    found, given = refined.certificate, reading.certificate
    facts = {
        "file": reading.name,
        "convention": reading.convention,
        "n": found.n,
        "m": found.m,
        "radius": measures(found.n, found.m).radius,
    }
    if as_json:
        more = {"supported_m": given.m, "refined": refined.converged, "author": reading.author}
        print_json({**facts, **more, "out": path, "points": found.points})
        return
    gain = EXACT.subtract(found.m, given.m) / given.m
    rows = [*facts.items(), ("gain in m", percent(gain) if gain else "none")]
    print_table((), [*rows, ("written to", path or "nowhere: name a file with --out")])
