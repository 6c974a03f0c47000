"""The search for n points that are a target distance apart, over a range of cases.

It takes the first choice of tiles that no lemma strikes out, guesses a core of it, and refutes
that. The core becomes a lemma, and the search goes on to the next choice that is left.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

import numpy as np

from ...packing.problem import Points
from ..checker.regions import GRID
from ..checker.theorem import Piece, Theorem
from .capture import Goals, Listed
from .cases import add_lemmas, first_open, new_sieve, with_room
from .cores import find_core, new_sketch
from .refutation import NODES, PACKED, REFUTED, STEPS, UNFINISHED, begin, new_stack, walk
from .tiles import Tiling, limit_of, tiling

MIDDLES = 64  # gone through between two pauses, at most
CORE_BATCHES = 5  # a core whose tree needs more was a wrong guess
ADDED_AT_ONCE = 1000  # lemmas, so that room is made for few placements that do not exist


def theorem_of(n: int, target: Decimal) -> Theorem:
    return Theorem(n, target, *tiling(limit_of(target)))


class Tree:
    """Works on a theorem's cases from `start` to `stop`, given the tile sets of `known` lemmas."""

    def __init__(
        self, theorem: Theorem, start: int = 0, stop: int | None = None, known: Sequence[int] = ()
    ) -> None:
        self.theorem = theorem
        self.start, self.stop = start, theorem.cases if stop is None else stop
        self.reached = start  # every case before it is struck out
        self.lemmas: list[list[int]] = []  # each a tile set, and the steps that refute it
        self.numbers = 0  # in those lemmas
        self.packing: Points | None = None  # an unlisted one that reaches the target less MARGIN
        self.is_within_tile_set = False  # whether stopping now would waste a long refutation
        tiles = Tiling(theorem.columns, theorem.rows)
        self._limit, self._tiles = limit_of(theorem.target), tiles.regions()
        self._listed = Listed(theorem, self._tiles)
        self._sieve, self._sketch = new_sieve(tiles, 1), new_sketch(tiles, self._limit, theorem.n)
        self._stack = new_stack(theorem.n)
        for k in range(0, len(known), ADDED_AT_ONCE):
            self._strike_out(known[k : k + ADDED_AT_ONCE])
        self._work = self._search()

    @property
    def nodes(self) -> int:
        return int(self._stack.tally[NODES])

    @property
    def closed(self) -> bool:
        """Whether every case of the range is struck out."""
        return self.reached == self.stop

    @property
    def piece(self) -> Piece:
        return Piece(self.start, self.reached, self.lemmas)

    def grow(self) -> bool:
        """Work for some milliseconds. False once the tree is closed, or has met a packing."""
        return next(self._work, False)

    def _search(self) -> Iterator[bool]:
        while not self.closed:
            pause = min(self.stop, self.reached + (MIDDLES << self.theorem.side))
            self.reached, choice = first_open(self._sieve, self.theorem.n, self.reached, pause)
            if choice and not self._learn_core(choice):
                yield from self._learn_whole(choice)
            if self.packing is not None:
                return
            yield True

    def _learn_core(self, choice: int) -> bool:
        core = find_core(self._sketch, choice)
        batches = islice(self._refute([core], self._listed.none), CORE_BATCHES)
        return core != choice and REFUTED in batches

    def _learn_whole(self, choice: int) -> Iterator[bool]:
        for outcome in self._refute([choice], self._listed.within(choice)):
            self.is_within_tile_set = outcome == UNFINISHED
            if outcome == PACKED:
                self.packing = np.clip(self._stack.points / GRID, 0, 1)
            elif outcome == UNFINISHED:
                yield True

    def _refute(self, lemma: list[int], goals: Goals) -> Iterator[int]:
        """Walk the tile set's tree, giving the outcome of each batch. If refuted, it is kept."""
        stack, outcome = self._stack, UNFINISHED
        count = begin(stack, self._tiles, lemma[0])
        while outcome == UNFINISHED:
            outcome = walk(stack, count, self._limit, goals)
            lemma += stack.steps[: stack.tally[STEPS]].tolist()
            if outcome == REFUTED:
                self.lemmas.append(lemma)
                self.numbers += len(lemma)
                self._strike_out(lemma[:1])
            yield outcome

    def _strike_out(self, tile_sets: Sequence[int]) -> None:
        self._sieve = with_room(self._sieve, len(tile_sets))
        add_lemmas(self._sieve, np.array(tile_sets, np.int64))
