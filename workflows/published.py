"""The part of `merge` that takes another farm's published packings."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from sqlalchemy import Engine

from ..db import backup_zip, published
from ..db.backup_zip import Folder
from ..db.published import Published
from ..formats.text import credit
from ..plumbing.errors import InputError
from ..plumbing.text import printable

_TABLE = "published_packings"


def check_backup(folder: Folder) -> None:
    """Raise InputError if a published packing of the backup is damaged."""
    for packing in _packings(folder):
        if not packing.holds():
            raise _damaged(packing.file)


def merge_backup(engine: Engine, folder: Folder) -> None:
    """Store the packings that are new here, and the authors of those that had none."""
    with engine.connect() as connection:
        ours = published.authors(connection)
    for packing in _packings(folder):
        if packing.id not in ours or (packing.author and not ours[packing.id]):
            with engine.begin() as connection:
                published.store(connection, packing)


def _packings(folder: Folder) -> Iterator[Published]:
    for row in backup_zip.rows(folder, _TABLE):
        try:
            points = np.frombuffer(bytes.fromhex(row["points"].removeprefix("\\x")), "<f8")
            packing = Published(
                int(np.int64(row["id"])),
                Decimal(row["m"]),
                points.reshape(int(row["n"]), 2),
                credit(row["author"]),
                printable(row["file"]),
                printable(row["convention"]),
            )
        except (ArithmeticError, KeyError, ValueError):
            raise _damaged(row.get("file", "?")) from None
        yield packing


def _damaged(name: str) -> InputError:
    return InputError(f"the backup's published packing {printable(name[:100])} is damaged")
