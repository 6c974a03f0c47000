"""The record pages as a folder of static files."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sqlalchemy import Connection

from ..db import records, reports
from ..formats.writing import FORMATS
from ..pictures.svg import packing_svg
from ..plumbing.files import check_replaceable, write_whole
from ..workflows.overwriting import check_record_path
from . import content
from .beside import beside_published
from .paging import PAGE_LENGTHS, Paging

_ASSETS = ("icon.svg", "pages.css", "sort.js", "zoom.js")
_MARK = 'name="generator" content="packfarm"'
_NAMES = (
    *(f"{page}*.html" for page in ("index", "density", *PAGE_LENGTHS, "n/")),
    *(f"static/{asset}" for asset in _ASSETS),
    "*/csq*.svg",
)


def write_site(
    connection: Connection,
    folder: Path,
    force: bool = False,
    track: Callable[[Sequence[int]], Iterable[int]] = iter,
) -> int:
    """Write or renew the site, and return its number of sizes. Nothing is deleted."""
    site, index = content.Content(live=False), folder / "index.html"
    if not force and not (index.is_file() and _MARK in index.read_text(errors="replace")):
        _check_unused(folder)

    def write(name: str, text: str) -> None:
        write_whole(folder / name, text.encode())

    write("index.html", site.listing(connection, "records"))  # so that a broken run can go on
    for asset in _ASSETS:
        write(f"static/{asset}", (content.STATIC / asset).read_text(encoding="utf-8"))
    sizes = records.held_sizes(connection)
    counts = reports.best_known(connection, columns="n, coalesce(optima, 0) AS optima")
    optima = {row["n"]: row["optima"] for row in counts}
    for n in track(sizes):
        for format in FORMATS:
            path, data = folder / f"files/csq{n}.{format}", content.download(connection, n, format)
            if not force:
                check_record_path(connection, path, n, data.encode(), None)
            write_whole(path, data.encode())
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
    write("density.html", site.density(connection))
    for name in PAGE_LENGTHS:
        for number in range(1, Paging(name, sizes).count + 1):
            write(content.file_name(name, number), site.listing(connection, name, number))
    return len(sizes)


def _check_unused(folder: Path) -> None:
    """A folder without a site of packfarm's must have none of the names that one takes."""
    for pattern in _NAMES:
        for path in folder.glob(pattern):
            check_replaceable(path, lambda _: "it belongs to another site")
