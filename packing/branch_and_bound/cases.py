"""Running through the choices of n tiles, for one that contains no lemma.

A lemma is a tile set that is known to hold no unlisted packing. A choice is cut into the middle
band of rows, the side below it and the side above it. A case is a number that fixes the first two:
it is the choice without its upper side. Of the four mirror images of a middle, only the least is
gone through.

The lemmas are sifted row by row, since one that needs an empty tile strikes out nothing. What is
left of them is entered in tables with a bit for each tile set of a side.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.jit import bare_inline, bare_kernel, kernel
from .regions import Integers, lowest_bit
from .tiles import Tiling, count_tiles, mirrored, placements

# For each of the first six tiles, a word with a bit for each set of them that lacks the tile.
_WITHOUT = np.array(
    [sum(1 << k for k in range(64) if not k >> tile & 1) for tile in range(6)], np.int64
)

BELOW, ABOVE, BESIDE = range(3)  # the tables: BESIDE is ABOVE, given the case's lower side too
_STALE = -1  # in place of the empty tiles of a list that must be sifted again


class Sieve(NamedTuple):
    """The placed lemmas, and those of them that bear on the case at hand.

    List 0 has them all. Each row of the middle sifts a list into the next. The last two lists keep
    only lemmas that reach both sides, and the very last is sifted by the row under the middle.
    """

    columns: int
    rows: int
    side: int  # the tiles in one
    lists: Integers  # shape (rows of the middle + 3, room)
    sizes: Integers  # of each list
    empty: Integers  # for each list, the tiles that it was sifted by
    struck: Integers  # shape (3, words): the tile sets of a side that complete a lemma
    by_count: Integers  # shape (side + 1, words): the tile sets of a side with so many tiles


def new_sieve(tiling: Tiling, room: int) -> Sieve:
    side, lists = tiling.side, tiling.rows - 2 * tiling.side_rows + 3
    tile_sets = np.arange(max(64, 1 << side))
    counts = np.where(tile_sets >> side, -1, np.bitwise_count(tile_sets).astype(int))
    by_count = np.packbits(counts == np.arange(side + 1)[:, None], axis=1, bitorder="little")
    return Sieve(
        *tiling,
        side,
        np.empty((lists, room), np.int64),
        np.zeros(lists, np.int64),
        np.r_[0, np.full(lists - 1, _STALE)],
        np.zeros((3, len(tile_sets) // 64), np.int64),
        by_count.view("<i8"),
    )


def with_room(sieve: Sieve, lemmas: int) -> Sieve:
    """The sieve, or a larger copy if the placements of so many more lemmas might not fit."""
    room = sieve.lists.shape[1]
    needed = sieve.sizes[0] + lemmas * 8 * sieve.columns * sieve.rows
    if needed <= room:
        return sieve
    lists = np.empty((len(sieve.lists), max(needed, 2 * room)), np.int64)
    for k, size in enumerate(sieve.sizes):
        lists[k, :size] = sieve.lists[k, :size]
    return sieve._replace(lists=lists)


@kernel
def add_lemmas(sieve: Sieve, tile_sets: Integers) -> None:
    """Strike out whatever contains one of the tile sets, wherever it is moved or mirrored."""
    tall = len(sieve.lists) - 2
    for tile_set in tile_sets:
        for placed in placements(tile_set, sieve.columns, sieve.rows):
            for k in range(len(sieve.lists)):
                if placed & sieve.empty[k] or (k == tall and _enter_one_sided(sieve, placed)):
                    break
                sieve.lists[k, sieve.sizes[k]] = placed
                sieve.sizes[k] += 1
    _spread(sieve.struck[BELOW], sieve.side)
    _spread(sieve.struck[ABOVE], sieve.side)


@bare_kernel
def first_open(sieve: Sieve, n: int, start: int, stop: int) -> tuple[int, int]:
    """The first case from `start` with a choice that is not struck out, and that choice.

    Gives (`stop`, 0) if there is none before `stop`.
    """
    side, middle_rows = sieve.side, len(sieve.lists) - 3
    for middle in range(start >> side, ((stop - 1) >> side) + 1):
        fits = 0 <= n - count_tiles(middle) <= 2 * side
        if not (fits and _leads(middle, sieve.columns, middle_rows)):
            continue
        band = middle << side  # the middle in its place, which is also its first case
        _sift_by_middle(sieve, band)
        most = side  # tiles that the upper side can have
        while most >= 0 and _first_clear(sieve.struck[ABOVE], sieve.by_count[most]) < 0:
            most -= 1
        for case in range(max(start, band), min(stop, band + (1 << side))):
            lacking, below = n - count_tiles(case), case - band
            if 0 <= lacking <= most and not _is_set(sieve.struck[BELOW], below):
                _strike_beside(sieve, below)
                above = _first_clear(sieve.struck[BESIDE], sieve.by_count[lacking])
                if above >= 0:
                    return case, case | (above << _top(sieve))
    return stop, 0


@bare_inline
def _top(sieve: Sieve) -> int:
    """The first tile of the upper side."""
    return sieve.columns * sieve.rows - sieve.side


@bare_inline
def _tiles(first: int, end: int) -> int:
    """The set of the tiles from `first` to before `end`."""
    return (1 << end) - (1 << first)


@bare_inline
def _strike_beside(sieve: Sieve, below: int) -> None:
    """Fill the table BESIDE with the upper sides that are struck out, given this lower side."""
    side, last, beside = sieve.side, len(sieve.lists) - 1, sieve.struck[BESIDE]
    empty = _tiles(0, side) & ~below
    row_under_middle = _tiles(max(0, side - sieve.columns), side)
    _sift(sieve, last, sieve.empty[last - 1] | (empty & row_under_middle))
    for word in range(len(beside)):
        beside[word] = sieve.struck[ABOVE, word]
    for lemma in sieve.lists[last, : sieve.sizes[last]]:
        _set_if(beside, lemma >> _top(sieve), (lemma & empty) == 0)
    _spread(beside, side)


@bare_inline
def _leads(middle: int, columns: int, rows: int) -> bool:
    least = middle
    for flips in range(1, 4):
        least = min(least, mirrored(middle, columns, rows, flips))
    return least == middle


@bare_inline
def _sift(sieve: Sieve, k: int, empty: int) -> None:
    """Fill list k with the lemmas of the list before it that use none of the `empty` tiles."""
    if sieve.empty[k] != empty:
        kept, size = sieve.lists[k], 0
        for lemma in sieve.lists[k - 1, : sieve.sizes[k - 1]]:
            kept[size] = lemma
            size += lemma & empty == 0
        sieve.sizes[k], sieve.empty[k] = size, empty
        sieve.empty[k + 1 :] = _STALE


@bare_inline
def _sift_by_middle(sieve: Sieve, band: int) -> None:
    top, tall = _top(sieve), len(sieve.lists) - 2
    for k in range(1, tall):
        _sift(sieve, k, _tiles(top - k * sieve.columns, top) & ~band)
    if sieve.empty[tall] != _STALE:
        return
    sieve.struck[:] = 0
    kept, count, size = sieve.lists[tall], 0, 0
    for lemma in sieve.lists[tall - 1, : sieve.sizes[tall - 1]]:
        kept[count] = lemma
        count += not _enter_one_sided(sieve, lemma)
    below, above = sieve.struck[BELOW], sieve.struck[ABOVE]
    _spread(below, sieve.side)
    _spread(above, sieve.side)
    for lemma in kept[:count]:
        kept[size] = lemma
        size += not (_is_set(below, lemma & _tiles(0, sieve.side)) | _is_set(above, lemma >> top))
    sieve.sizes[tall], sieve.empty[tall] = size, sieve.empty[tall - 1]


@bare_inline
def _enter_one_sided(sieve: Sieve, lemma: int) -> bool:
    """Enter the lemma in the table of its side. False if it reaches both."""
    below, above = lemma & _tiles(0, sieve.side), lemma >> _top(sieve)
    _set_if(sieve.struck[BELOW], below, above == 0)
    _set_if(sieve.struck[ABOVE], above, below == 0)
    return (above == 0) | (below == 0)


@bare_inline
def _spread(table: Integers, tiles: int) -> None:
    """Set the bit of every tile set that contains one whose bit is set."""
    for word in range(len(table)):
        bits = table[word]
        for tile in range(6):
            bits |= (bits & _WITHOUT[tile]) << (1 << tile)
        table[word] = bits
    for tile in range(tiles - 6):
        for word in range(len(table)):
            table[np.uint64(word)] |= table[np.uint64(word & ~(1 << tile))]


@bare_inline
def _set_if(table: Integers, tile_set: int, condition: bool) -> None:
    """A table has 64 bits to a word. This does not branch, since the condition is hard to guess."""
    table[tile_set >> 6] |= condition << (tile_set & 63)


@bare_inline
def _is_set(table: Integers, tile_set: int) -> bool:
    return table[tile_set >> 6] >> (tile_set & 63) & 1 != 0


@bare_inline
def _first_clear(table: Integers, among: Integers) -> int:
    """The least tile set of `among` whose bit in the table is clear, or -1."""
    for word in range(len(table)):
        if among[word] & ~table[word]:
            return 64 * word + lowest_bit(among[word] & ~table[word])
    return -1
