"""Passing large records down to the smaller sizes that they beat, within a ration.

One good packing can beat the records of dozens of smaller sizes, and each of those rows needs its
own copy of the points. Most such copies would fall again within minutes. So intake stores only the
packing itself, a hunt writes as many copies as its ration allows, and the sizes that are still
owed one get it as the run ends.
"""

import logging
import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import Connection

from ..db import records
from ..plumbing.errors import PackfarmError

log = logging.getLogger(__name__)

# The ration. With the packing itself, an improvement at n = 5,000 stays under 1 MB. The trickle
# clears what is owed when improvements have become rare.
BYTES_AN_IMPROVEMENT, BYTES_A_SECOND = 400_000, 20_000
TRIMMING_SHARE = 0.05  # of the time, at most; the search has the same cores

STEP_SECONDS = 0.25  # of one step, while results wait
SIZES_AT_ONCE = 64  # in one transaction, which at the largest n takes about as long
LEAST_PAUSE_SECONDS = 2.0  # between two looks at the table


@dataclass(frozen=True)
class Owed:
    """Copies of n's record, for these falling sizes."""

    n: int
    m: Decimal
    sizes: list[int]

    @property
    def bytes_a_copy(self) -> float:
        """A coordinate has no more decimals than m, and takes 8 bytes and one for two of them."""
        return 2 * self.n * (8 - int(self.m.as_tuple().exponent) / 2)


class Trimming:
    """The sizes whose record is worse than a larger size's with circles removed."""

    def __init__(self, connection: Connection, run_id: int) -> None:
        self._connection = connection
        self._run_id = run_id
        self._waiting: deque[Owed] = deque()
        self._tried: dict[int, tuple[int, Decimal]] = {}  # the last record offered to each size
        self._ration = 0.0  # bytes
        self._stepped_at = time.monotonic()
        self._due_at = -math.inf

    def note_improvements(self, count: int) -> None:
        self._ration += count * BYTES_AN_IMPROVEMENT

    def step(self) -> None:
        """Write the copies that the ration and TRIMMING_SHARE allow now."""
        start = time.monotonic()
        if start < self._due_at:
            return
        self._ration += BYTES_A_SECOND * (start - self._stepped_at)
        for owed in self._look():
            sizes = owed.sizes[: int(self._ration / owed.bytes_a_copy)]
            if not sizes:
                break
            self._write(Owed(owed.n, owed.m, sizes))
            self._ration -= len(sizes) * owed.bytes_a_copy
            if len(sizes) < len(owed.sizes) or time.monotonic() > start + STEP_SECONDS:
                break
        pause = max((time.monotonic() - start) / TRIMMING_SHARE, LEAST_PAUSE_SECONDS)
        self._stepped_at, self._due_at = start, start + pause

    def advance(self) -> bool:
        """Pass one record down now, whatever the ration. Returns False if none was left."""
        self._waiting = self._waiting or deque(self._look())
        if not self._waiting:
            return False
        self._write(self._waiting.popleft())
        return True

    def _look(self) -> Iterator[Owed]:
        """The record that has stood longest comes first, since its copies are likeliest to last."""
        with self._connection.begin():
            outdone = records.outdone(self._connection)
        for row in sorted(outdone, key=lambda row: row.found_at):
            # A damaged record, or a hand-written m with more digits than its points, would
            # otherwise come up for ever.
            sizes = [size for size in row.sizes if self._tried.get(size) != (row.n, row.m)]
            for first in range(0, len(sizes), SIZES_AT_ONCE):
                yield Owed(row.n, row.m, sizes[first : first + SIZES_AT_ONCE])

    def _write(self, owed: Owed) -> None:
        self._tried |= dict.fromkeys(owed.sizes, (owed.n, owed.m))
        try:
            with self._connection.begin():
                records.trim_record(self._connection, owed.n, owed.sizes, self._run_id)
        except PackfarmError as damage:
            log.warning("%s", damage)
