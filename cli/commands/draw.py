"""`packfarm draw`: a picture of a packing."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...pictures.output import PICTURE_FORMATS, check_picture_path
from ...pictures.scene import COLOURINGS, default_colouring
from ...plumbing.errors import InputError
from ..batch import for_each, held_sizes, is_folder, is_range, read_as_option, read_files, vetted
from ..options import force_option, json_option, parse_sizes, picture_option
from ..output import counted, print_json

if TYPE_CHECKING:
    from ...formats.reading import Reading
    from ...packings import Packing


@click.command()
@click.argument("source", metavar="RANGE|FILE")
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
    """Draw packings, with their contacts, defects, grains or stress.

    RANGE names stored records, which share one figure unless F is a folder. FILE may be a folder
    or zip of packings; F is then a folder.
    """
    from ...packings import Packing, draw_together

    def draw_one(packing: Packing, path: Path, convention: str | None = None) -> None:
        packing.draw(out=path, colour=colour, legend=legend, force=force)
        _report(packing, path, convention, colour or default_colouring(packing.n), as_json)

    def draw_file(found: "Reading | InputError") -> None:
        reading = vetted(found)
        path = out / f"{_new_stem(reading.name, taken)}.{format}" if into_folder else out
        draw_one(Packing.from_reading(reading), path, reading.convention)

    into_folder, taken = is_folder(out), set[str]()
    if not into_folder:
        check_picture_path(out, force)
    if not is_range(source):
        from ...formats.reading import read_file

        files = read_files([source], read_as) if into_folder else [read_file(source, read_as)]
        return for_each(files, draw_file)

    from ...farm import connect

    asked = parse_sizes(source)
    with connect() as farm:
        sizes = held_sizes(farm, asked)
        if into_folder:
            for_each(sizes, lambda n: draw_one(farm.record(n), out / f"csq{n}.{format}"))
        elif len(asked) == 1:
            draw_one(farm.record(sizes[0]), out)
        else:
            draw_together(map(farm.record, sizes), out, colour, legend, force)
            if as_json:
                print_json({"out": click.format_filename(out), "sizes": sizes})
            else:
                click.echo(f"Wrote {click.format_filename(out)}: {counted(len(sizes), 'packing')}")


def _new_stem(name: str, taken: set[str]) -> str:
    """The file's name without its suffix, numbered if another file of the batch has it too."""
    stems = (Path(name).stem + f"-{i}" * (i > 1) for i in itertools.count(1))
    stem = next(stem for stem in stems if stem.lower() not in taken)
    taken.add(stem.lower())
    return stem


def _report(
    packing: "Packing", path: Path, convention: str | None, colour: str, as_json: bool
) -> None:
    """`convention` tells how a file was read. A stored record has none."""
    from ...pictures.colourings import caveat

    scene, network = packing.scene(colour), packing.network
    name, rattlers = click.format_filename(path), int(network.rattlers.sum())
    if as_json:
        result = {"out": name, "n": packing.n, "m": packing.m, "rattlers": rattlers}
        result |= {"convention": convention, "colour": colour, "jammed": network.jammed}
        print_json(result | {"legend": scene.captions, "caveat": caveat(network) or None})
        return
    if colour == "contacts" and network.jammed:
        about = "" if network.tolerance is None else "about "
        found = f"{about}{rattlers} of them rattlers"
    else:
        found = f"coloured by {colour}"
    read_as = f"; read as {convention}" if convention else ""
    click.echo(f"Wrote {name}: {packing.n} circles, {found}{read_as}")
    if scene.note:
        click.echo(scene.note, err=True)
