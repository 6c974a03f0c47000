"""The record pages as a folder of static files."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sqlalchemy import Connection

from ..db import records, reports
from ..packing.errors import InputError
from ..packing.files import write_whole
from ..packing.formats.writing import FORMATS
from ..packing.pictures.svg import packing_svg
from . import content
from .beside import beside_published
from .paging import PAGE_LENGTHS, Paging

_MARK = 'name="generator" content="packfarm"'


def write_site(
    connection: Connection,
    folder: Path,
    track: Callable[[Sequence[int]], Iterable[int]] = iter,
) -> int:
    """Write or renew the site, and return its number of sizes. Nothing is deleted."""
    index = folder / "index.html"
    if index.is_file() and _MARK not in index.read_text(errors="replace"):
        raise InputError(f"{index} is another site's page: choose another folder")
    site = content.Content(live=False)

    def write(name: str, text: str) -> None:
        write_whole(folder / name, text.encode())

    for asset in ("icon.svg", "pages.css", "sort.js", "zoom.js"):
        write_whole(folder / "static" / asset, (content.STATIC / asset).read_bytes())
    sizes = records.held_sizes(connection)
    counts = reports.best_known(connection, columns="n, coalesce(optima, 0) AS optima")
    optima = {row["n"]: row["optima"] for row in counts}
    for n in track(sizes):
        write(f"n/{n}.html", site.record(connection, n))
        write(f"pictures/csq{n}.svg", content.picture(connection, n))
        if reports.replaced(connection, n):
            write(f"replaced/csq{n}.svg", content.picture(connection, n, replaced=True))
        for number in range(1, optima[n] + 1):
            write(f"optima/csq{n}-{number}.svg", content.optimum(connection, n, number))
        if beside := beside_published(connection, n):
            for name, scene in beside.scenes.items():
                write(f"{name}/csq{n}.svg", packing_svg(scene))
        write(f"thumbnails/csq{n}.svg", content.thumbnail(connection, n))
        for format in FORMATS:
            write(f"files/csq{n}.{format}", content.download(connection, n, format))
    write("density.html", site.density(connection))
    for name in PAGE_LENGTHS:
        for number in range(1, Paging(name, sizes).count + 1):
            write(content.file_name(name, number), site.listing(connection, name, number))
    return len(sizes)
