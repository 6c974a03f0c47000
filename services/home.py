"""The folder of the embedded servers' data, passwords and logs."""

import fcntl
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from platformdirs import user_data_path

from ..plumbing.files import write_whole
from ..plumbing.space import is_out_of_space, out_of_space

LEAST_FREE_BYTES = 48 * 2**20  # room for PostgreSQL's next two log segments and a clean stop
_TRIAL_BYTES = 16 * 2**20  # one such segment


def home_path() -> Path:
    given = os.environ.get("PACKFARM_HOME")
    return (Path(given).expanduser() if given else user_data_path("packfarm")).resolve()


def home() -> Path:
    """PACKFARM_HOME, made if need be."""
    folder = home_path()
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)
        # Under root, PostgreSQL runs as another user, who must pass through.
        folder.chmod(0o711 if os.geteuid() == 0 else 0o700)
    return folder


def open_private(path: Path, mode: str) -> IO[str]:
    """Open a file that only its owner can read."""
    return open(path, mode, encoding="utf-8", opener=lambda p, flags: os.open(p, flags, 0o600))


def write_private(path: Path, text: str) -> None:
    write_whole(path, text.encode(), mode=0o600, sync=True)


def read_setting(path: Path) -> str:
    """A small file's text, or "" if it is missing or a power cut left it filled with zeros."""
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip("\0 \r\n")
    except FileNotFoundError:
        return ""


def password(path: Path) -> str:
    """The password in this file, generated on first use."""
    if not read_setting(path):
        write_private(path, secrets.token_hex(24))
    return read_setting(path)


@contextmanager
def locked(path: Path, kind: int = fcntl.LOCK_EX) -> Iterator[int]:
    """Hold a lock, which the system drops when no process has its descriptor open any more."""
    with open_private(path, "a+") as file:
        fcntl.flock(file, kind)
        yield file.fileno()


def is_locked(path: Path, kind: int) -> bool:
    """Whether a lock of this kind would have to wait."""
    try:
        with locked(path, kind | fcntl.LOCK_NB):
            return False
    except BlockingIOError:
        return True


def check_space(folder: Path, by_writing: bool = False) -> None:
    """A quota does not show in the free space, so only writing finds that one is used up."""
    free = shutil.disk_usage(folder).free
    if free < LEAST_FREE_BYTES:
        raise out_of_space(f"that holds {folder}", f"{free // 2**20} MB free")
    if by_writing:
        try:
            with tempfile.TemporaryFile(dir=folder) as file:
                file.write(os.urandom(_TRIAL_BYTES))  # zeros might be compressed away
                os.fsync(file.fileno())
        except OSError as error:
            if is_out_of_space(error):
                raise out_of_space(f"that holds {folder}", error) from None
