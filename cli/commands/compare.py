"""`packfarm compare`: whether two packings are the same, or of the same pattern."""

import re
from decimal import Decimal
from pathlib import Path

import click

from ...formats.reading import read_file
from ...packing.measures import down
from ...packing.problem import Points
from ...pictures.output import check_picture_path
from ...plumbing.errors import InputError
from ..batch import read_as_option, vetted
from ..options import force_option, json_option, out_option, parse_size
from ..output import counted, plain, print_json

Packing = tuple[str, Decimal, Points]  # what to call it, its m, and its points


@click.command()
@click.argument("first", metavar="A")
@click.argument("second", metavar="[B]", required=False)
@out_option("F", "A picture of where they differ: .svg, .png, .pdf or .eps.")
@read_as_option
@force_option
@json_option
def compare(
    first: str,
    second: str | None,
    out: Path | None,
    read_as: str | None,
    force: bool,
    as_json: bool,
) -> None:
    """Say whether two packings are the same, the same pattern or another.

    A and B are files, or the sizes of stored records. Without B, it is the best published packing
    of A's size. Turning, mirroring and the order of the circles make no difference.
    """
    from ...packing import comparison

    if out:
        check_picture_path(out, force)
    a = _packing(first, read_as)
    b = _packing(second, read_as) if second else _published(len(a[2]))
    found = comparison.compare(a[2], b[2])
    if out:
        from ...pictures.differences import differences
        from ...pictures.drawing import draw

        draw(out, differences(found))
    sides = {k: {"name": name, "n": len(xy), "m": m} for k, (name, m, xy) in (("a", a), ("b", b))}
    if as_json:
        counts = {"elsewhere": found.elsewhere, "shifted": found.shifted}
        print_json(
            {"verdict": found.verdict, **sides, "symmetry": found.symmetry, **counts, "out": out}
        )
        return
    click.echo(found.verdict)
    for letter, (name, m, points) in (("A", a), ("B", b)):
        click.echo(f"  {letter}: n = {len(points)}, m = {down(m, 15)}, {plain(name)}")
    click.echo(
        f"  With B {found.symmetry}: {counted(found.elsewhere, 'circle')} elsewhere, and "
        f"{found.shifted:,} shifted by under {comparison.ELSEWHERE} diameters"
    )
    if out:
        click.echo(f"Wrote {plain(out)}")


def _packing(source: str, read_as: str | None) -> Packing:
    if not re.fullmatch(r"\s*\d+\s*", source):
        certificate = vetted(read_file(source, read_as)).certificate
        return source, certificate.m, certificate.array()
    from ...db import records
    from ...services.database import read_database

    n = parse_size(source)
    with read_database() as connection:
        if not (record := records.load(connection, n)):
            raise InputError(f"there is no record for n = {n}: find one with `packfarm run {n}`")
    return "the record", record.m, record.array()


def _published(n: int) -> Packing:
    from ...db import published
    from ...services.database import read_database

    with read_database() as connection:
        for best in published.of_size(connection, n, limit=1):
            return f"published, from {best.credit}", best.m, best.points
    raise InputError(
        f"no published packing of {n} is stored: name B, "
        "or fetch them with `packfarm reference update --packings`"
    )
