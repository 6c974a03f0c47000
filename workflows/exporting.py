"""Writing records as files."""

from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import Connection

from ..db import records, reports
from ..packing.errors import InputError
from ..packing.formats.writing import save
from .crediting import author_in_file

_IN_JSON = ("radius", "density", "refined", "method", "found_at")


def export_records(
    connection: Connection,
    sizes: Sequence[int] | None,
    folder: Path,
    format: str,
    author: str | None,
) -> dict[int, Path]:
    """Prove each record again and write it. `author` counts where a record has none."""
    files = {}
    for row in reports.best_known(connection, sizes):
        if certificate := records.load(connection, row["n"]):
            path = files[certificate.n] = folder / f"csq{certificate.n}.{format}"
            credited = author_in_file(connection, row, author)
            save(path, certificate, credited, {k: row[k] for k in _IN_JSON})
    if not files:
        raise InputError("there is no record to export: hunt for some with `packfarm run RANGE`")
    return files
