"""The worker that `packfarm run` starts. It stops when its standard input closes."""

import logging
import os
import signal
import sys
import threading

from ..plumbing.errors import PackfarmError
from .broker import VARIABLE
from .logs import log_to_stderr


def _follow_scheduler() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


def main(name: str, processes: str) -> int:
    threading.Thread(target=_follow_scheduler, daemon=True).start()
    log_to_stderr(logging.WARNING)
    from .app import Worker

    try:
        Worker(os.environ[VARIABLE], name, int(processes)).serve()
    except PackfarmError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
