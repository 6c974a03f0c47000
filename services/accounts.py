"""As whom the servers run, and with what environment. PostgreSQL refuses to run as root."""

import os
import stat
from pathlib import Path
from typing import Any

NOBODY = 65534  # the user that runs PostgreSQL for root
SYSTEM_FOLDER = Path("/var/lib/packfarm")  # for what NOBODY cannot reach in root's own folders

_LOADER = ("LD_", "DYLD_")  # such as LD_LIBRARY_PATH, which `module load` sets


def server_environment() -> dict[str, str]:
    """Only what loads the program is passed on. A locale that is missing would stop a server."""
    loading = {name: text for name, text in os.environ.items() if name.startswith(_LOADER)}
    return loading | {"LC_ALL": "C"}


def as_server_user() -> dict[str, Any]:
    """Options for `subprocess`."""
    options: dict[str, Any] = {"cwd": "/", "env": server_environment(), "start_new_session": True}
    if os.geteuid() == 0:
        options |= {"user": NOBODY, "group": NOBODY, "extra_groups": []}
    return options


def hand_over(path: Path) -> None:
    """Give the file to the user who runs PostgreSQL."""
    if os.geteuid() == 0:
        os.chown(path, NOBODY, NOBODY)


def can_reach(path: Path) -> bool:
    """Whether the server's user can pass through all the folders on the way that exist."""
    path = path.resolve()
    folders = (folder for folder in (path, *path.parents) if folder.exists())
    return os.geteuid() != 0 or all(folder.stat().st_mode & stat.S_IXOTH for folder in folders)


def make_system_folder() -> Path:
    SYSTEM_FOLDER.mkdir(exist_ok=True)
    SYSTEM_FOLDER.chmod(0o711)
    return SYSTEM_FOLDER
