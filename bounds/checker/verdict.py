"""Checking a whole certificate: every lemma, and then that the lemmas cover every case."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import TypeVar

import numpy as np

from .coverage import first_uncovered, placements
from .exact import check_exact_form
from .lemmas import LemmaChecker
from .theorem import Fault, Piece, Theorem

BATCH = 500  # lemmas that a thread takes at a time, which is a fraction of a second's work
MIDDLES = 2**19  # whose cases a thread covers at a time, which takes a few seconds

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class CheckStopped(Exception):
    """The check was stopped before its end, so it says nothing."""


@dataclass(frozen=True)
class Flaw:
    """What is wrong with the piece that begins at `start`: a lemma, a case, or its whole list."""

    start: int | None  # None if the flaw is in no piece
    reason: str
    lemma: int | None = None  # its place in the piece
    case: int | None = None  # one that the true lemmas of all pieces leave uncovered


def check(
    theorem: Theorem,
    pieces: Iterable[Piece],
    should_stop: Callable[[], bool] = lambda: False,
    threads: int = 1,
    report: Callable[[str], None] = lambda text: None,
) -> bool:
    """True if the pieces prove the theorem, and False if stopped first. Else raises `Fault`."""
    try:
        with closing(flaws(theorem, pieces, should_stop, threads, report)) as found:
            for flaw in found:
                raise Fault(flaw.reason)
    except CheckStopped:
        return False
    return True


def flaws(
    theorem: Theorem,
    pieces: Iterable[Piece],
    should_stop: Callable[[], bool],
    threads: int,
    report: Callable[[str], None],
) -> Generator[Flaw, None, None]:
    """Every flaw of the pieces. The theorem is proved if this ends without giving one.

    Raises `Fault` if the theorem itself is faulty, or if the pieces do not follow each other.
    `report` is told how far the check has come.
    """
    checker, shape, ends = LemmaChecker(theorem), (theorem.columns, theorem.rows), [0]
    if theorem.lower is not None and not theorem.optima:
        yield Flaw(None, "no packing is listed, so nothing shows that `lower` is reached")
    if theorem.exact is not None:
        check_exact_form(theorem, checker.optima)

    def batches() -> Iterator[tuple[Piece, int]]:
        for piece in pieces:
            if piece.start != ends[-1] or not piece.start < piece.stop <= theorem.cases:
                cases = f"{piece.start} to {piece.stop}"
                raise Fault(f"a piece has cases {cases}, where {ends[-1]} is due")
            report(f"Step 1 of 2: replaying the lemmas of piece {len(ends):,}")
            ends.append(piece.stop)
            count = len(piece.lemmas) if isinstance(piece.lemmas, list) else 1
            yield from ((piece, first) for first in range(0, count, BATCH))
        if ends[-1] != theorem.cases:
            raise Fault(f"the pieces end at case {ends[-1]}, and there are {theorem.cases}")

    def replay(batch: tuple[Piece, int]) -> tuple[list[Flaw], np.ndarray]:
        """The batch's flaws, and the tile sets of its true lemmas."""
        piece, first = batch
        if not isinstance(piece.lemmas, list):
            return [Flaw(piece.start, "the lemmas are not a list")], np.empty(0, np.int64)
        lemmas = piece.lemmas[first : first + BATCH]
        faults = checker.faults(lemmas)
        true = [lemma[0] for place, lemma in enumerate(lemmas) if place not in faults]
        found = [Flaw(piece.start, faults[place], first + place) for place in sorted(faults)]
        return found, np.unique(np.array(true, np.int64))

    parts = [np.empty(0, np.int64)]
    for found, part in _in_order(replay, batches(), should_stop, threads):
        yield from found
        parts.append(part)
    tile_sets = np.unique(np.concatenate(parts))
    parts = np.array_split(tile_sets, len(tile_sets) // BATCH + 1)
    placed = np.concatenate([placements(part, *shape) for part in parts])
    yield from _uncovered(theorem, placed, ends, should_stop, threads, report)


def _uncovered(
    theorem: Theorem,
    placed: np.ndarray,
    ends: list[int],
    should_stop: Callable[[], bool],
    threads: int,
    report: Callable[[str], None],
) -> Iterator[Flaw]:
    """The flaws in the coverage of the pieces that lie between these ends."""
    shape, stride = (theorem.columns, theorem.rows), MIDDLES << theorem.side
    parts = [
        (number, first, min(first + stride, stop))
        for number, (start, stop) in enumerate(pairwise(ends))
        for first in range(start, stop, stride)
    ]

    def cover(part: tuple[int, int, int]) -> int:
        return first_uncovered(placed, theorem.n, *shape, theorem.side, *part[1:])

    covered = _in_order(cover, parts, should_stop, threads)
    for (number, _, stop), case in zip(parts, covered, strict=True):
        if stop == ends[number + 1]:
            done = f"{number + 1:,} of {len(ends) - 1:,}"
            report(f"Step 2 of 2: the cases of {done} pieces are checked")
        if case >= 0:
            yield Flaw(ends[number], f"no lemma covers a choice of tiles in case {case}", case=case)


def _in_order(
    work: Callable[[Task], Answer],
    tasks: Iterable[Task],
    should_stop: Callable[[], bool],
    threads: int,
) -> Iterator[Answer]:
    """The answer to each task. Only a few tasks are read ahead, so a file need not fit memory."""
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Answer]] = deque()
    try:
        for task in tasks:
            if should_stop():
                raise CheckStopped
            running.append(pool.submit(work, task))
            if len(running) > 4 * threads:
                yield running.popleft().result()
        while running:
            if should_stop():
                raise CheckStopped
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def warm_up() -> None:
    """Compile the loops, or load them from the cache."""
    theorem = Theorem(4, Decimal("1.2"), 2, 2)
    check(theorem, [Piece(0, theorem.cases, [[0b1111]])])
