"""The record pages as a folder of static files."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection

from ..db import records
from ..formats.writing import render
from ..pictures.svg import packing_svg, thumbnail_svg
from ..plumbing.files import check_replaceable, write_whole
from ..workflows.overwriting import check_record_path
from . import content
from .paging import PAGE_LENGTHS, Paging
from .pictures import BESIDE_FOLDERS, MissingError, RecordPictures

_ASSETS = ("icon.svg", "pages.css", "size.js", "sort.js", "zoom.js")
_MARK = 'name="generator" content="packfarm"'
_NAMES = (
    *(f"{page}*.html" for page in ("index", "density", *PAGE_LENGTHS, "n/")),
    *(f"static/{asset}" for asset in _ASSETS),
    "*/csq*.svg",
    "optima/csq*.json",
)


def write_site(
    connection: Connection,
    folder: Path,
    force: bool = False,
    track: Callable[[Sequence[int]], Iterable[int]] = iter,
) -> int:
    """Write or renew the site, and return its number of sizes. Nothing is deleted."""
    sizes = records.held_sizes(connection)
    site, index = content.Content(live=False, sizes=sizes), folder / "index.html"
    if not force and not (index.is_file() and _MARK in index.read_text(errors="replace")):
        _check_unused(folder)

    def write(name: str, text: str) -> None:
        write_whole(folder / name, text.encode())

    write("index.html", site.listing(connection, "records"))  # so that a broken run can go on
    for asset in _ASSETS:
        write(f"static/{asset}", (content.STATIC / asset).read_text(encoding="utf-8"))
    for n in track(sizes):
        pictures = RecordPictures(connection, n)
        for format, text in content.downloads(pictures).items():
            if not force:
                path = folder / f"files/csq{n}.{format}"
                check_record_path(connection, path, n, text.encode(), None)
            write(f"files/csq{n}.{format}", text)
        write(f"n/{n}.html", site.record(pictures))
        for name in ("pictures", "replaced", *BESIDE_FOLDERS):
            with suppress(MissingError):
                write(f"{name}/csq{n}.svg", packing_svg(pictures.of_folder(name)))
        for number in range(1, (pictures.row["optima"] or 0) + 1):
            write(f"optima/csq{n}-{number}.svg", packing_svg(pictures.optimum_scene(number)))
            write(f"optima/csq{n}-{number}.json", render(pictures.optimum(number), "json"))
        write(f"thumbnails/csq{n}.svg", thumbnail_svg(*pictures.rough))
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
