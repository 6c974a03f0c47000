"""`packfarm refine`: a file's packing at its local optimum, to many digits."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...formats.reading import Reading, read_file
from ...formats.writing import format_of
from ...packing.proof.certificate import EXACT
from ...packing.refinement.digits import MAX_DIGITS, RECORD_DIGITS
from ...plumbing.errors import InputError, PackfarmError
from ...plumbing.text import percent
from ..batch import for_each, is_folder, read_as_option, read_files, vetted
from ..options import force_option, json_option, limit_option, out_option
from ..output import print_json, print_table
from ..progress import Watch, watching

if TYPE_CHECKING:
    from ...packings import Packing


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
    from ...formats.overwriting import check_packing_path
    from ...packings import Packing

    into_folder = out is not None and is_folder(out)
    if out and not into_folder:
        format_of(out)

    def refine_one(reading: Reading | InputError, watch: Watch) -> None:
        given = Packing.from_reading(reading := vetted(reading))
        if out and not into_folder and not force:  # what can be refused before the work
            check_packing_path(out, given.n, given.author)
        found = given.refine(digits, watch)
        if path := _free_name(out, given.n) if out and into_folder else out:
            found.save(path, force)
        _report(reading, found, path, as_json)
        if not found.refined:
            why = "stopped before a" if watch.should_stop() else "no"
            kept = "the best packing so far is kept" if found.m > given.m else "it is unchanged"
            raise PackfarmError(f"{reading.name}: {why} local optimum was reached, so {kept}")

    readings = (
        [read_file(file, read_as)] if out and not into_folder else read_files([file], read_as)
    )
    with watching(seconds) as watch:
        for_each(watch.until_stopped(readings), lambda reading: refine_one(reading, watch))


def _free_name(folder: Path, n: int) -> Path:
    """csqN.json, or csqN-2.json and so on where that is taken."""
    paths = (folder / f"csq{n}{f'-{count}' * (count > 1)}.json" for count in itertools.count(1))
    return next(path for path in paths if not path.exists())


def _report(reading: Reading, found: "Packing", path: Path | None, as_json: bool) -> None:
    given = reading.certificate
    facts = {
        "file": reading.name,
        "convention": reading.convention,
        "n": found.n,
        "m": found.m,
        "radius": found.radius,
    }
    if as_json:
        more = {"supported_m": given.m, "refined": found.refined, "author": reading.author}
        print_json({**facts, **more, "out": path, "points": found.points})
        return
    gain = EXACT.subtract(found.m, given.m) / given.m
    rows = [*facts.items(), ("gain in m", percent(gain) if gain else "none")]
    print_table((), [*rows, ("written to", path or "nowhere: name a file with --out")])
