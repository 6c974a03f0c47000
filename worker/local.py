"""The worker that `packfarm run` starts. It stops when its standard input closes."""

import logging
import os
import signal
import sys
import threading
from pathlib import Path

from ..plumbing.errors import PackfarmError
from .broker import BROKER_VARIABLE


def _follow_scheduler() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


def main(name: str, processes: str, *plugin_files: str) -> int:
    threading.Thread(target=_follow_scheduler, daemon=True).start()
    from .app import Worker

    try:
        url, files = os.environ[BROKER_VARIABLE], list(map(Path, plugin_files))
        Worker(url, name, int(processes), logging.WARNING, files).serve()
    except PackfarmError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
