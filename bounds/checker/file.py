"""Checking a certificate in a file, which may be compressed. This needs no server."""

import gzip
import io
import json
import lzma
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from . import document
from .theorem import Fault, Theorem

# By the end of a file's name: what turns its stream and a mode into that of its text.
_COMPRESSIONS: dict[str, Callable[..., Any]] = {".xz": lzma.open, ".gz": gzip.open}


@dataclass(frozen=True)
class CheckedFile:
    """What a file claims, if that can be read, and why it does not hold, if it does not."""

    theorem: Theorem | None
    fault: str | None


def check_file(
    path: Path,
    threads: int,
    report: Callable[[str], None] = lambda text: None,
    prepare: Callable[[], None] = lambda: None,
) -> CheckedFile:
    """`prepare` is called before the slow work, once the file is known to be within the limits."""
    theorem = None
    with path.open("rb") as stream:
        try:
            if stream.seekable():  # a pipe meets the limits only as it is replayed
                for _ in read_lines(stream, path):
                    pass
                stream.seek(0)
            theorem, pieces = document.read(read_lines(stream, path))
            prepare()
            from .verdict import check  # a refusal is spared loading numba

            check(theorem, pieces, threads=threads, report=report)
        except Fault as fault:
            return CheckedFile(theorem, str(fault))
    return CheckedFile(theorem, None)


def write(stream: IO[bytes], path: Path, lines: Iterable[str]) -> None:
    """Write a certificate as a file of this name has it. Raises `Fault` if it breaks a limit."""
    with _uncompressed(stream, path, "wb") as plain:
        plain.writelines(line.encode() for line in document.within_limits(lines))


def _uncompressed(stream: IO[bytes], path: Path, mode: str) -> Any:
    compression = _COMPRESSIONS.get(path.suffix.lower())
    return compression(stream, mode) if compression else nullcontext(stream)


def read_lines(stream: IO[bytes], path: Path) -> Iterator[str]:
    """No more of a line is read than shows that it is too long. The stream stays open."""
    try:
        with _uncompressed(stream, path, "rb") as plain:
            text = io.TextIOWrapper(plain, json.detect_encoding(plain.peek(4)[:4]), "replace")
            try:
                lines = iter(lambda: text.readline(document.LONGEST_LINE + 1), "")
                yield from document.within_limits(lines)
            finally:
                if not text.closed:
                    text.detach()
    except (lzma.LZMAError, gzip.BadGzipFile, zlib.error, EOFError, MemoryError):
        raise Fault(f"it cannot be unpacked as a whole {path.suffix} file") from None
