"""`packfarm submit`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...plumbing.errors import InputError, PackfarmError
from ..options import force_option, json_option, out_option, parse_time, sizes_argument
from ..output import brief_sizes, counted, duration, plain, print_json, warn
from ..progress import track

if TYPE_CHECKING:
    from ...workflows.submitting import Estimate, Submission


def _parse_bytes(text: str) -> int:
    size = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?([kmg])b?", text.strip().lower(), re.ASCII)
    if not size or float(size[1]) * 1000 < 1:
        raise InputError(f"{text!r} is not a size of file: write it like 15MB or 500kB")
    return round(float(size[1]) * 1000 ** " kmg".index(size[2]))


@click.command()
@sizes_argument
@click.option("--author", required=True, metavar="NAME", help="Whom the files credit.")
@out_option("DIR", "Where to write csqN.pck, the summary and the zip.", required=True)
@click.option("--again", is_flag=True, help="Include what was written before.")
@click.option("--unlisted", is_flag=True, help="Include sizes that no table lists.")
@click.option(
    "--refine-for",
    type=parse_time,
    default="30s",
    show_default=True,
    metavar="T",
    help="The longest time to spend on refining one record.",
)
@click.option("--no-refine", is_flag=True, help="Write the records as they are.")
@click.option(
    "--split", type=_parse_bytes, metavar="SIZE", help="Write several zips of at most, say, 15MB."
)
@force_option
@json_option
def submit(
    sizes: list[int] | None,
    author: str,
    out: Path,
    again: bool,
    unlisted: bool,
    refine_for: float,
    no_refine: bool,
    split: int | None,
    force: bool,
    as_json: bool,
) -> None:
    """Write your new records in RANGE (default: all) that beat everything the farm knows.

    Yours are the farm's own finds, and the packings imported under your name. Each file is read
    back and proved at the radius that it states. It names the author of the published packing that
    it comes from. Nothing is sent.
    """
    from ...services.database import open_database
    from ...workflows import submitting

    author = submitting.check_author(author)
    seconds = 0 if no_refine else refine_for
    request = submitting.SubmitRequest(sizes, author, out, again, unlisted, seconds, split, force)
    with open_database() as engine:
        submission = submitting.submit(engine, request, track, _announce)
    for path in submission.zips:
        if split and path.stat().st_size > split:
            warn(f"{plain(path)} is over --split, with only one packing")
    if as_json:
        print_json(vars(submission))
    else:
        _describe(submission, out)
    if failures := submission.failures:
        more = f" (and {len(failures) - 1:,} more)" if failures[1:] else ""
        raise PackfarmError(f"{failures[0]}{more}; run `packfarm audit`")


def _announce(estimate: "Estimate") -> None:
    refining = f", after refining {estimate.refinements:,}" if estimate.refinements else ""
    click.echo(
        f"Writing up to {counted(estimate.files, 'packing')}{refining}: about "
        f"{duration(max(estimate.seconds, 1))} on {counted(estimate.cores, 'core')}, "
        f"and about {max(estimate.zip_bytes / 1e6, 0.01):,.2f} MB as a zip",
        err=True,
    )


def _describe(submission: "Submission", out: Path) -> None:
    if sizes := submission.sizes:
        click.echo(
            f"Wrote {counted(len(sizes), 'packing')} to {plain(out)}: n = {brief_sizes(sizes)}"
        )
        click.echo(f"Each is proved to beat its value to beat; see {plain(submission.summary)}")
        zips = "files to send are" if submission.zips[1:] else "file to send is"
        click.echo(f"Nothing was sent. The {zips} {', '.join(map(plain, submission.zips))}")
    elif any(vars(submission).values()):
        click.echo("Nothing new to submit")
    else:
        click.echo(
            "Nothing to submit: no record beats the tables and the paper by more than rounding"
        )
    for sizes, note in (
        (submission.not_refined, "Written without refinement"),
        (submission.other_pattern, "Another pattern than the published packing's"),
        (submission.same_pattern, "The same pattern as a published packing"),
        (submission.shared_credit, "Also credited to the author that it comes from"),
        (submission.author_unknown, "From a file that names nobody (import it with --author)"),
        (submission.not_yours, "Left out as imported, and not under your name"),
        (submission.no_better, "Left out as no better than someone else's packing, digits aside"),
        (submission.only_trimmed, "Left out as only trimmed (`packfarm run` tries their holes)"),
        (submission.written_before, "Left out as written before (--again includes them)"),
        (submission.unlisted, "Left out as listed in no table (--unlisted includes them)"),
    ):
        if sizes:
            click.echo(f"{note}: n = {brief_sizes(sizes)}")
