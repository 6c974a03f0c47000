"""Reading a backup's zip, within limits. Nothing in it is believed."""

import csv
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

from ..plumbing.errors import InputError
from .schema import REVISIONS

MANIFEST = "packfarm.json"
LONGEST_MANIFEST = 10**5  # bytes
LONGEST_HEADER = 2**12  # bytes
LONGEST_ROW = 10**8  # bytes: 10,000 points of 4,000 decimals fit
# The files may unpack to so many times the zip's size, plus the longest row. Lattices reach 40.
MOST_INFLATION = 100

Folder = zipfile.Path  # inside a zip, with the manifest and one CSV file for each table


def no_backup(cause: str) -> InputError:
    return InputError(f"that is no whole backup made by `packfarm backup`: {cause}")


@contextmanager
def opened(file: IO[bytes]) -> Iterator[Folder]:
    """The zip's folder of tables, if this program knows its schema.

    That folder is the zip itself, unless someone has unpacked the backup and zipped it again.
    """
    try:
        with zipfile.ZipFile(file) as archive:
            manifests = [i for i in archive.infolist() if i.filename.split("/")[-1] == MANIFEST]
            if len(manifests) != 1:
                raise no_backup(f"it holds {len(manifests) or 'no'} files named {MANIFEST}")
            if manifests[0].file_size > LONGEST_MANIFEST:
                raise no_backup(f"its {MANIFEST} is over the limit of {LONGEST_MANIFEST:,} bytes")
            unpacked = sum(each.file_size for each in archive.infolist())
            if unpacked > MOST_INFLATION * file.seek(0, io.SEEK_END) + LONGEST_ROW:
                raise no_backup(f"it unpacks to over {MOST_INFLATION} times its size")
            folder = Folder(archive, manifests[0].filename.removesuffix(MANIFEST))
            if (found := schema(folder)) not in REVISIONS:
                raise InputError(
                    f"the backup has schema {found!a:.20}, newer than this packfarm: upgrade it"
                )
            yield folder
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise no_backup("it is no zip, or is damaged or cut short") from None


def schema(folder: Folder) -> str:
    try:
        with (folder / MANIFEST).open("rb") as manifest:
            return json.loads(manifest.read(LONGEST_MANIFEST))["schema"]
    except (KeyError, TypeError, ValueError):
        raise no_backup(f"its {MANIFEST} is not JSON that names a schema") from None


def check_whole(folder: Folder) -> None:
    """Read each table once, which tests its checksum, and refuse a row that would fill memory."""
    for path in filter(Folder.is_file, folder.iterdir()):
        length, is_quoted = 0, False
        with path.open("rb") as member:
            for piece in iter(partial(member.readline, 2**20), b""):
                if (length := length + len(piece)) > LONGEST_ROW:
                    limit = f"the limit of {LONGEST_ROW:,} bytes"
                    raise no_backup(f"a row of {path.name!a:.50} is over {limit}")
                is_quoted ^= piece.count(b'"') % 2 == 1
                if piece.endswith(b"\n") and not is_quoted:
                    length = 0


@contextmanager
def table_file(folder: Folder, table: str) -> Iterator[tuple[list[str], IO[bytes]]]:
    """The columns that a table's file names, and the rest of that file."""
    path = folder / f"{table}.csv"
    if not path.exists():
        raise no_backup(f"it lacks {path.name}")
    try:
        with path.open("rb") as member:
            header = member.readline(LONGEST_HEADER).decode("utf-8-sig")
            yield next(csv.reader([header])), member
    except (csv.Error, UnicodeError):
        raise no_backup(f"{path.name} is not CSV in UTF-8") from None


def rows(folder: Folder, table: str, *needed: str) -> Iterator[dict[str, str]]:
    """The rows of a table that has these columns, as unchecked text. NULL reads as ""."""
    csv.field_size_limit(LONGEST_ROW)
    with table_file(folder, table) as (columns, member):
        if missing := [name for name in needed if name not in columns]:
            raise no_backup(f"the header of {table}.csv lacks {missing[0]}")
        yield from csv.DictReader(
            io.TextIOWrapper(member, "utf-8", newline=""), columns, restval=""
        )
