"""Writing records as files."""

from collections.abc import Sequence
from pathlib import Path

from sqlalchemy import Connection

from ..db import records, reports
from ..packing.errors import InputError
from ..packing.formats.writing import save
from .crediting import inherited_author

_IN_JSON = ("radius", "density", "refined", "method", "found_at")


def export_records(
    connection: Connection,
    sizes: Sequence[int] | None,
    folder: Path,
    format: str,
    author: str | None,
) -> dict[int, Path]:
    """Prove each record again and write it. `author` counts where a record has none.

    The author of the published packing that it descends from is then named first.
    """
    files = {}
    for row in reports.best_known(connection, sizes):
        if certificate := records.load(connection, row["n"]):
            path = files[certificate.n] = folder / f"csq{certificate.n}.{format}"
            credited = row["author"] or inherited_author(connection, certificate.n, author)
            save(path, certificate, credited, {k: row[k] for k in _IN_JSON})
    if not files:
        raise InputError("there is no record to export: hunt for some with `packfarm run RANGE`")
    return files
