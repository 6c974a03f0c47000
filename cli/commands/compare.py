"""`packfarm compare`: whether two packings are the same, or of the same pattern."""

import re
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import click

from ...formats.reading import read_file
from ...packing.measures import down
from ...packings import Packing
from ...pictures.output import check_picture_path
from ...plumbing.errors import InputError
from ..batch import read_as_option, vetted
from ..options import force_option, json_option, out_option, parse_size
from ..output import counted, plain, print_json


class Side(NamedTuple):
    """One of the two packings."""

    name: str
    m: Decimal  # exact, though a published packing's points are kept only as floats
    packing: Packing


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
    a = _side(first, read_as)
    b = _side(second, read_as) if second else _published(a.packing.n)
    found = a.packing.compare(b.packing)
    if out:
        from ...pictures.differences import differences
        from ...pictures.drawing import draw

        draw(out, differences(found))
    sides = {k: {"name": s.name, "n": s.packing.n, "m": s.m} for k, s in (("a", a), ("b", b))}
    if as_json:
        counts = {"elsewhere": found.elsewhere, "shifted": found.shifted}
        print_json(
            {"verdict": found.verdict, **sides, "symmetry": found.symmetry, **counts, "out": out}
        )
        return
    click.echo(found.verdict)
    for letter, side in (("A", a), ("B", b)):
        click.echo(f"  {letter}: n = {side.packing.n}, m = {down(side.m, 15)}, {plain(side.name)}")
    click.echo(
        f"  With B {found.symmetry}: {counted(found.elsewhere, 'circle')} elsewhere, and "
        f"{found.shifted:,} shifted by under {comparison.ELSEWHERE} diameters"
    )
    if out:
        click.echo(f"Wrote {plain(out)}")


def _side(source: str, read_as: str | None) -> Side:
    if re.fullmatch(r"\s*\d+\s*", source):
        from ...farm import connect

        n = parse_size(source)
        with connect() as farm:
            record = farm.record(n)
        return Side("the record", record.m, record)
    packing = Packing.from_reading(vetted(read_file(source, read_as)))
    return Side(source, packing.m, packing)


def _published(n: int) -> Side:
    from ...db import published
    from ...services.database import read_database

    with read_database() as connection:
        for best in published.of_size(connection, n, limit=1):
            return Side(f"published, from {best.credit}", best.m, Packing(best.points))
    raise InputError(
        f"no published packing of {n} is stored: name B, "
        "or fetch them with `packfarm reference update --packings`"
    )
