"""A command's own work on all the cores of this machine, with no farm.

joblib's generator would be shorter, but it does not wait for a slower reader: it ran over 900 of
1,000 tasks ahead of one. An import's results would then fill the memory.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from ..plumbing.errors import PackfarmError

Task = TypeVar("Task")
Result = TypeVar("Result")

AHEAD = 4  # tasks in hand for each process: a slow one holds up few, and the memory stays small


def in_parallel(
    work: Callable[[Task], Result], tasks: Iterable[Task], processes: int
) -> Generator[Result, None, None]:
    """The results, in the order of the tasks. Closing the iterator ends the processes at once."""
    if processes < 2:
        yield from map(work, tasks)
        return
    others = set(multiprocessing.active_children())
    # A fork would share the connections to the database.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _end_with_parent)
    waiting: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            # A process inherits the mask, so that Ctrl-C is for the parent alone from the start.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                waiting.append(pool.submit(work, task))
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            if len(waiting) >= AHEAD * processes:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    except BrokenProcessPool:
        raise PackfarmError("a process was killed, perhaps for lack of memory: try again") from None
    finally:
        for child in set(multiprocessing.active_children()) - others if waiting else ():
            child.kill()
        pool.shutdown(wait=not waiting)


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
