"""The part of `merge` that takes another farm's published packings."""

from collections.abc import Iterator
from decimal import Decimal
from typing import IO
from zipfile import BadZipFile, ZipFile

import numpy as np
from sqlalchemy import Engine

from ..db import backup, published
from ..db.published import Published
from ..packing.comparison import least_distance
from ..packing.errors import InputError
from ..packing.formats.text import credit
from ..packing.problem import MAX_N, MIN_N, SAME_M
from ..packing.text import printable

_TABLE = "published_packings"


def check_backup(file: IO[bytes]) -> None:
    """Raise InputError if a published packing of the backup is damaged."""
    for packing in _packings(file):
        points, m = packing.points, packing.m
        is_inside = MIN_N <= packing.n <= MAX_N and ((points >= 0) & (points <= 1)).all()
        if not (
            is_inside
            and m.is_finite()
            and m > 0
            and abs(least_distance(points) - float(m)) < SAME_M
        ):
            raise _damaged(packing.file)


def merge_backup(engine: Engine, file: IO[bytes]) -> None:
    """Store the packings that are new here, and the authors of those that had none."""
    with engine.connect() as connection:
        ours = published.authors(connection)
    for packing in _packings(file):
        if packing.id not in ours or (packing.author and not ours[packing.id]):
            with engine.begin() as connection:
                published.store(connection, packing)


def _packings(file: IO[bytes]) -> Iterator[Published]:
    for row in backup.read_table(file, _TABLE) if _has_table(file) else ():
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


def _has_table(file: IO[bytes]) -> bool:
    """The backups of earlier releases have none."""
    try:
        with ZipFile(file) as archive:
            return any(name.split("/")[-1] == f"{_TABLE}.csv" for name in archive.namelist())
    except BadZipFile:
        return True  # so that reading it names the damage


def _damaged(name: str) -> InputError:
    return InputError(
        f"the backup's published packing {printable(name[:100])} is damaged; nothing was merged"
    )
