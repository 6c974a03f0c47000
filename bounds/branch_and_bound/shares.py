"""How the choices of tiles are spread over the cases, to split a range and to tell the share done.

It is read from a fixed random sample of the choices, each mirrored as the search would meet it.
"""

from collections.abc import Iterable

import numpy as np

from ..checker.theorem import Theorem

SAMPLES = 2**15


class Shares:
    """The sample for one theorem."""

    def __init__(self, theorem: Theorem) -> None:
        tiles = theorem.columns * theorem.rows
        taken = np.tile(np.arange(tiles) < theorem.n, (SAMPLES, 1))
        grids = (
            np.random.default_rng(0)
            .permuted(taken, axis=1)
            .reshape(-1, theorem.rows, theorem.columns)
        )
        images = [grids[:, ::up, ::right].reshape(-1, tiles) for up in (1, -1) for right in (1, -1)]
        cases = np.array(images) @ (1 << np.arange(tiles)) % theorem.cases
        least = (cases >> theorem.side).argmin(axis=0)
        self._cases = np.sort(cases[least, np.arange(SAMPLES)])

    def of(self, cases: range) -> float:
        """The share of the choices that lie in the range."""
        first, end = np.searchsorted(self._cases, (cases.start, cases.stop))
        return int(end - first) / SAMPLES

    def done(self, still_open: Iterable[range]) -> float:
        """The share outside these ranges. It is 1 only if there are none."""
        shares = list(map(self.of, still_open))
        return 1 - max(sum(shares), 1 / SAMPLES) if shares else 1.0

    def halves(self, cases: range) -> tuple[range, range]:
        """Two parts with about as many choices each, of a range with two cases or more."""
        first, end = np.searchsorted(self._cases, (cases.start + 1, cases.stop))
        cut = int(self._cases[(first + end) // 2]) if end > first else cases[len(cases) // 2]
        return range(cases.start, cut), range(cut, cases.stop)
