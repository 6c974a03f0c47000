"""Starting real processes, and waiting on what they do."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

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


class Background:
    """A process in a session of its own, with its output in files."""

    def __init__(self, command, folder, **options):
        folder.mkdir()
        self._out, self._err = folder / "stdout", folder / "stderr"
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
                **options,
            )
        self.pid = self.process.pid

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    @property
    def is_running(self):
        return self.process.poll() is None

    def descendants(self):
        return psutil.Process(self.pid).children(recursive=True)

    def signal(self, number):
        """Signal the whole group, as a terminal or a batch system does."""
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def wait(self, seconds=90):
        return self.process.wait(seconds)

    def stop(self):
        self.signal(signal.SIGINT)
        return self.wait()

    def kill(self):
        self.signal(signal.SIGKILL)
        self.wait()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
