"""Where `packfarm` starts. It imports nothing slow, so that an early Ctrl-C ends it quietly."""

import atexit
import gc
import os
import signal
import sys

INTERRUPTED = 130  # the exit code after Ctrl-C
OPEN_FILES = 1024  # ample for every command but a large worker, which asks for more
YOUNG_OBJECTS = 100_000  # between two collections; with Python's 700 they take a fifth of a start

_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # of Accelerate, which numpy and scipy use on macOS
)


def use_one_thread() -> None:
    """Call before importing numpy. Parallelism is by process, and BLAS threads break a fork."""
    for variable in _THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")


def main() -> int:
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    before = signal.getsignal(signal.SIGINT)
    try:
        if before is signal.default_int_handler:  # under `&` it is ignored, and stays so
            signal.signal(signal.SIGINT, interrupt)
        use_one_thread()
        gc.set_threshold(YOUNG_OBJECTS)
        atexit.register(gc.freeze)  # so that ending does not search every module for garbage
        from ..worker.machine import allow_open_files

        allow_open_files(OPEN_FILES)
        from .program import run

        return run()
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception:
        if interrupted:  # an import that is cut short may raise anything in its place
            return INTERRUPTED
        raise
    finally:
        signal.signal(signal.SIGINT, before)


if __name__ == "__main__":
    sys.exit(main())
