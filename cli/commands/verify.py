"""`packfarm verify`: what a file's coordinates support, and whether its claim is true."""

from pathlib import Path
from typing import Any

import click

from ...formats.reading import Reading
from ...packing.measures import measures
from ...plumbing.errors import InputError
from ..batch import for_each, read_as_option, read_files, vetted
from ..options import json_option
from ..output import print_json

_VERDICTS = {
    "holds": "its claim holds",
    "rounding": "its claim is off by rounding only",
    "false": "its claim is FALSE",
    "none": "it makes no claim",
}


@click.command()
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="FILE..."
)
@read_as_option
@json_option
def verify(files: tuple[Path, ...], read_as: str | None, as_json: bool) -> None:
    """Prove the m that packing files support, and judge what they claim.

    FILE is text, CSV, JSON, .pck, .npy or .npz, or a folder or archive of them. Prints one line a
    file. Exits 1 if a claim is false, and otherwise 2 if a file cannot be read.
    """

    def report(reading: Reading | InputError) -> None:
        if isinstance(reading, Reading) and as_json:
            print_json(_facts(reading))
        elif isinstance(reading, Reading):
            click.echo(_as_text(reading))
        vetted(reading)

    for_each(read_files(files, read_as), report)


def _facts(reading: Reading) -> dict[str, Any]:
    n, m = reading.certificate.n, reading.certificate.m
    return {
        "file": reading.name,
        "n": n,
        "m": m,
        "radius": measures(n, m).radius,
        "claim": reading.claim,
        "fault": reading.fault,
        "not_understood": reading.not_understood,
        "convention": reading.convention,
        "author": reading.author,
    }


def _as_text(reading: Reading) -> str:
    n, m = reading.certificate.n, reading.certificate.m
    verdicts = [_VERDICTS[reading.claim] + (f" ({reading.fault})" if reading.fault else "")]
    if reading.not_understood:
        verdicts = [] if reading.claim == "none" else verdicts
        verdicts.append(f"a possible claim is not understood ({', '.join(reading.not_understood)})")
    parts = [
        f"{reading.name}: n = {n}, m = {m:f}, radius = {measures(n, m).radius:f}",
        *verdicts,
        f"read as {reading.convention}",
        *([f"by {reading.author}"] if reading.author else []),
    ]
    return "; ".join(parts)
