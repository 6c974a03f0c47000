"""Writing a file whole or not at all, and never over one that could not be written again."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .errors import InputError
from .text import printable

# Gives the reason why a file must stay, or None if it could be written again.
Objection = Callable[[Path], str | None]


def check_replaceable(path: Path, objection: Objection) -> None:
    """Raise InputError if `path` holds anything that writing there would destroy."""
    if path.exists() and not path.is_file():
        raise InputError(f"{printable(str(path), None)} is no ordinary file: choose another name")
    if path.exists() and path.stat().st_size and (reason := objection(path)):
        raise InputError(
            f"{printable(str(path), None)} was kept, since {reason}: "
            "choose another name, or replace it with --force"
        )


@contextmanager
def replacing(path: Path, mode: int = 0o666, sync: bool = False) -> Iterator[IO[bytes]]:
    """A stream that replaces `path` when the block ends, so that a failure leaves the old file.

    Makes the file's folder, and keeps a private file private.
    With `sync`, the bytes reach the disk before the old file goes.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_file():
        mode &= path.stat().st_mode
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
            yield stream
            if sync:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, data: bytes, mode: int = 0o666, sync: bool = False) -> None:
    with replacing(path, mode, sync) as stream:
        stream.write(data)
