"""Starting real processes, and waiting on what they do."""

import socket
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

PACKFARM = str(Path(sys.executable).with_name("packfarm"))


@contextmanager
def scratch_folder():
    """A folder with a space in its name, which PostgreSQL's own user can enter."""
    with tempfile.TemporaryDirectory(prefix="packfarm test ") as name:
        Path(name).chmod(0o711)
        yield Path(name).resolve()


def wait_for(condition, seconds=90):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"the condition stayed false for {seconds} s"
        time.sleep(0.1)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
