"""Packing a submission's files into zips that mail will take."""

import zlib
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

LEVEL = 1  # of compression; digits shrink to a half, and more effort gains a twentieth
OVERHEAD = 200  # bytes, at most, of a zip's headers for one file and of its end


def free_names(folder: Path) -> tuple[str, str]:
    """A name for the summary and a stem for the zips, so that no earlier submission is replaced."""
    suffixes = ("" if number == 1 else f"-{number}" for number in count(1))
    forms = ("summary{}.csv", "submission{}.zip", "submission{}-part1.zip")
    suffix = next(s for s in suffixes if not any((folder / f.format(s)).exists() for f in forms))
    return f"summary{suffix}.csv", f"submission{suffix}"


def write_zips(files: Sequence[Path], summary: Path, stem: str, limit: int | None) -> list[Path]:
    """Write zips beside the summary, each with a copy of it, and of at most `limit` bytes.

    A file that is too large for any zip gets one of its own.
    """
    parts: list[list[Path]] = []
    room = 0
    for file in files:
        size = _zipped_size(file) if limit else 0
        if not parts or size > room:
            parts.append([])
            room = limit - _zipped_size(summary) if limit else 0
        parts[-1].append(file)
        room -= size
    names = (
        [f"{stem}-part{i}.zip" for i in range(1, len(parts) + 1)] if parts[1:] else [f"{stem}.zip"]
    )
    for name, part in zip(names, parts, strict=True):
        with ZipFile(summary.with_name(name), "w", ZIP_DEFLATED, compresslevel=LEVEL) as archive:
            for file in (*part, summary):
                archive.write(file, file.name)
    return [summary.with_name(name) for name in names]


def _zipped_size(file: Path) -> int:
    """As ZipFile does, it feeds the compressor in pieces, which changes the size a little."""
    compressor, data, piece = (
        zlib.compressobj(LEVEL, wbits=-zlib.MAX_WBITS),
        file.read_bytes(),
        8192,
    )
    pieces = (compressor.compress(data[at : at + piece]) for at in range(0, len(data), piece))
    return sum(map(len, pieces)) + len(compressor.flush()) + OVERHEAD
