"""`packfarm draw`: a picture of a packing."""

import itertools
import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...pictures.output import PICTURE_FORMATS, check_picture_path
from ...pictures.scene import COLOURINGS, default_colouring
from ...plumbing.errors import InputError
from ..batch import for_each, read_as_option, read_files, vetted
from ..options import force_option, json_option, parse_size, picture_option
from ..output import print_json

if TYPE_CHECKING:
    from ...formats.reading import Reading
    from ...packing.proof.certificate import Certificate


@click.command()
@click.argument("source", metavar="N|FILE")
@picture_option
@click.option(
    "--format",
    type=click.Choice(PICTURE_FORMATS),
    default="svg",
    show_default=True,
    help="Format of the pictures, where F is a folder.",
)
@click.option(
    "--colour",
    type=click.Choice(COLOURINGS),
    help="What to show (default: contacts, or defects in a large packing).",
)
@click.option("--legend/--no-legend", default=True, help="Put a legend beside the square.")
@read_as_option
@force_option
@json_option
def draw(
    source: str,
    out: Path,
    format: str,
    colour: str | None,
    legend: bool,
    read_as: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """Draw a packing, with its contacts, defects, grains or stress.

    N is a stored record. FILE may be a folder or zip of packings; F is then a folder.
    """
    from ...formats.reading import read_file

    draw_one = partial(_draw, colour=colour, legend=legend, force=force, as_json=as_json)
    into_folder = out.is_dir() or not out.suffix
    if not into_folder:
        check_picture_path(out, force)
    if re.fullmatch(r"\s*\d+\s*", source):
        n = parse_size(source)
        draw_one(_record(n), out / f"csq{n}.{format}" if into_folder else out, None)
        return
    taken: set[str] = set()

    def draw_file(found: "Reading | InputError") -> None:
        reading = vetted(found)
        path = out / f"{_new_stem(reading.name, taken)}.{format}" if into_folder else out
        draw_one(reading.certificate, path, reading.convention)

    for_each(
        read_files([source], read_as) if into_folder else [read_file(source, read_as)], draw_file
    )


def _new_stem(name: str, taken: set[str]) -> str:
    """The file's name without its suffix, numbered if another file of the batch has it too."""
    stems = (Path(name).stem + f"-{i}" * (i > 1) for i in itertools.count(1))
    stem = next(stem for stem in stems if stem.lower() not in taken)
    taken.add(stem.lower())
    return stem


def _record(n: int) -> "Certificate":
    from ...db import records
    from ...services.database import read_database

    with read_database() as connection:
        certificate = records.load(connection, n)
    if certificate is None:
        raise InputError(f"there is no record for n = {n}: find one with `packfarm run {n}`")
    return certificate


def _draw(
    certificate: "Certificate",
    path: Path,
    convention: str | None,
    colour: str | None,
    legend: bool,
    force: bool,
    as_json: bool,
) -> None:
    """`convention` tells how a file was read. A stored record has none."""
    from ...pictures.colourings import caveat
    from ...workflows.drawing import draw_packing

    check_picture_path(path, force)
    colour = colour or default_colouring(certificate.n)
    scene, network = draw_packing(certificate, path, colour, legend, is_from_file=bool(convention))
    name, rattlers = click.format_filename(path), int(network.rattlers.sum())
    if as_json:
        result = {"out": name, "n": certificate.n, "m": certificate.m, "rattlers": rattlers}
        result |= {"convention": convention, "colour": colour, "jammed": network.jammed}
        print_json(result | {"legend": scene.captions, "caveat": caveat(network) or None})
        return
    if colour == "contacts" and network.jammed:
        about = "" if network.tolerance is None else "about "
        found = f"{about}{rattlers} of them rattlers"
    else:
        found = f"coloured by {colour}"
    read_as = f"; read as {convention}" if convention else ""
    click.echo(f"Wrote {name}: {certificate.n} circles, {found}{read_as}")
    if scene.note:
        click.echo(scene.note, err=True)
