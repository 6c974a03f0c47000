"""The bytes of the files that paths name: single files, folders and archives. None is extracted."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import Any

from ..plumbing.errors import InputError
from ..plumbing.text import printable
from .labels import likely_meaning
from .limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_FILES, MAX_FILE_BYTES, MAX_NPZ_BYTES

Source = tuple[str, bytes | InputError]  # a file's name, and its content or why that cannot be had
Files = Iterator[tuple[str, bytes | InputError | None]]  # with None for one that is passed over

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
NESTED = "an archive inside an archive is not opened: unpack the outer one"
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_SUFFIXES = tuple(".txt .csv .tsv .dat .xy .sol .pck .pac .json .npy .npz".split())  # noqa: SIM905
_ARCHIVES = (".zip", ".tar", ".tgz", ".gz", ".bz2", ".xz")
# Packomania's archive has files of one circle, and of more circles than packfarm takes.
_NOT_PACKINGS = re.compile(r"(?i)\.|__macosx|readme|licen[cs]e|csq(1|(?!10000\.)\d{5,})\.")
_BUILT_IN = (EOFError, OSError, ValueError, NotImplementedError, RecursionError)
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, *_BUILT_IN)


def sources(path: Path, pass_over: Callable[[str], None]) -> Iterator[Source]:
    """The file itself, or each packing file within. `pass_over` is told the names of the others."""
    found = False
    for name, content in _folder(path) if os.path.isdir(path) else _file(path):
        if content is None:
            pass_over(printable(name))
        else:
            found = True
            yield printable(name), content
    if not found:
        yield printable(str(path)), InputError(f"holds no packing files ({' '.join(_SUFFIXES)})")


def decompressed(data: bytes, limit: int | None = None) -> bytes:
    """The content of a .gz, .bz2 or .xz file. Any other is given as it is."""
    return _raised(_content(_decompressing(io.BufferedReader(io.BytesIO(data))), len(data), limit))


def is_tar(data: bytes) -> bool:
    return data[257:262] == b"ustar"


def _raised(content: bytes | InputError) -> bytes:
    if isinstance(content, InputError):
        raise content
    return content


def _decompressing(file: io.BufferedReader) -> Any:
    found = (module for mark, module in _COMPRESSIONS.items() if file.peek(8).startswith(mark))
    return next((module.open(file) for module in found), file)


def _content(file: Any, size: int = 0, limit: int | None = None) -> bytes | InputError:
    """All of a stream. Its `size` is checked beforehand, where that is known."""
    limit = limit or MAX_FILE_BYTES
    try:
        if size <= limit and len(data := file.read(limit + 1)) <= limit:
            return data
    except _DAMAGE:
        return InputError("it is damaged or cut short")
    return InputError(f"the file is over the size limit of {limit // 10**6} MB")


def _is_packing(inner: PurePath) -> bool:
    hidden = any(_NOT_PACKINGS.match(part) for part in inner.parts if part != "..")
    return inner.suffix.lower() in _SUFFIXES + _ARCHIVES and not hidden


def _folder(folder: Path) -> Files:
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        left = [f for f in folders if _NOT_PACKINGS.match(f) or Path(parent, f).is_symlink()]
        folders[:] = sorted({*folders} - {*left})
        for path in (Path(parent, name) for name in sorted(files + left)):
            is_wanted = _is_packing(PurePath(path.name)) and os.path.isfile(path)
            yield from _file(path) if is_wanted else [(str(path), None)]
    yield from ((error.filename, InputError(error.strerror)) for error in unreadable)


def _file(path: Path) -> Files:
    try:
        with path.open("rb") as file:
            stream = _decompressing(file)
            if file.peek(4).startswith(ZIP):
                yield from _zip(path)
            elif is_tar(stream.peek(tarfile.BLOCKSIZE)):
                yield from _tar(path, stream)
            else:
                yield str(path), _content(stream)
    except InputError as error:
        yield str(path), error
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or "the archive is damaged or cut short"
        yield str(path), InputError(cause)


def _check_archive(files: int, size: int) -> None:
    if files > MAX_ARCHIVE_FILES or size > MAX_ARCHIVE_BYTES:
        limit = f"{MAX_ARCHIVE_BYTES // 10**6} MB and {MAX_ARCHIVE_FILES:,} files"
        raise InputError(f"the unzipped size is over the limit of {limit}")


def _is_part(name: str) -> bool:
    return name == "arr_1.npy" or bool(likely_meaning(name.removesuffix(".npy")))


def _zip(path: Path) -> Files:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        _check_archive(len(names), sum(member.file_size for member in archive.infolist()))
        if "[Content_Types].xml" in names:
            raise InputError("this is an office document: save it as CSV")
        if all(n.endswith(".npy") for n in names) and any(map(_is_part, names)):
            with path.open("rb") as file:  # an .npz, whose arrays are the parts of one packing
                yield str(path), _content(file)
            return
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if not member.filename.endswith("/"):
                is_wanted = _is_packing(PurePath(member.filename))
                yield f"{path}/{member.filename}", _unzipped(archive, member) if is_wanted else None


def npz_members(data: bytes) -> Iterator[tuple[str, bytes]]:
    """The name and the .npy file of each array."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise InputError("it is damaged or cut short") from None
    if not all(name.endswith(".npy") for name in archive.namelist()):
        raise InputError(NESTED)
    if sum(member.file_size for member in archive.infolist()) > MAX_NPZ_BYTES:
        raise InputError(f"the arrays are over the size limit of {MAX_NPZ_BYTES // 10**6} MB")
    return ((m.filename[:-4], _raised(_unzipped(archive, m))) for m in archive.infolist())


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes | InputError:
    # Python bounds the output of deflate only, so other methods could exhaust the memory.
    is_encrypted = member.flag_bits & 1
    if is_encrypted or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return InputError("it is encrypted, or not compressed by deflate: unzip it first")
    try:
        return _content(archive.open(member), member.file_size)
    except _DAMAGE:
        return InputError("it is damaged in the zip")


class _Header(tarfile.TarInfo):
    """A tar's header, with a limit. tarfile alone took 900 MB for one name in a 4 MB file."""

    @classmethod
    def frombuf(cls, *arguments: Any) -> Any:
        header = super().frombuf(*arguments)
        if header.size < 0 or (header.size > MAX_FILE_BYTES and not header.isfile()):
            raise EOFError
        return header


def _tar(path: Path, stream: Any) -> Files:
    """Its files in their stored order, in one pass. Links are not followed."""
    with tarfile.TarFile(fileobj=stream, tarinfo=_Header) as archive:
        for count, member in enumerate(archive, 1):
            _check_archive(count, member.offset_data + member.size)
            if not member.isdir():
                is_wanted = member.isfile() and _is_packing(PurePath(member.name))
                content = _content(archive.extractfile(member), member.size) if is_wanted else None
                yield f"{path}/{member.name.removeprefix('./')}", content
    # tarfile takes a cut in or before a header for the end, and leaves gzip's checksum unread.
    if set(stream.read(MAX_FILE_BYTES)) != {0}:
        raise EOFError
