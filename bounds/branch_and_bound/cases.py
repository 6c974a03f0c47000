"""Running through the choices of n tiles, for one that contains no lemma.

A lemma is a tile set that is known to hold no unlisted packing. A choice is cut into the middle
band of rows, the side below it and the side above it. A case is a number that fixes the first two:
it is the choice without its upper side. Of the four mirror images of a middle, only the least is
gone through.

The lemmas are sifted tile by tile, since one that needs an empty tile strikes out nothing. What is
left of them is entered in tables with a bit for each tile set of a side. The short lemmas, which
reach one side at most, settle most middles, so the tall ones are sifted only for the others.
"""

from typing import NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, kernel
from .regions import Integers, lowest_bit
from .tiles import Tiling, count_tiles, mirrored, placements

# For each of the first six tiles, a word with a bit for each set of them that lacks the tile.
_WITHOUT = np.array(
    [sum(1 << k for k in range(64) if not k >> tile & 1) for tile in range(6)], np.int64
)

# The lists. USEFUL has the tall lemmas that fit the middle, and that no short one makes needless.
SHORT, TALL, USEFUL = range(3)

# The tables. BESIDE is ABOVE, given the case's lower side too. DUE has the lower sides to look at.
BELOW, ABOVE, BESIDE, DUE = range(4)


class Sieve(NamedTuple):
    """The placed lemmas, and those of them that bear on the case at hand.

    SHORT and TALL are sifted by the tiles of the middle, and USEFUL by those of the lower side.
    Sifting moves the lemmas that fit to the front of their list, from the highest tile down.
    """

    columns: int
    rows: int
    side: int  # the tiles in one
    lists: Integers  # shape (3, room)
    fitting: Integers  # [list, tile]: how many of its lemmas fit the case from that tile up
    cases: Integers  # for each list, the case that it is sifted by
    tables: Integers  # shape (4, words): the tile sets of a side that complete a lemma, and DUE
    by_count: Integers  # shape (side + 1, words): the tile sets of a side with so many tiles


def new_sieve(tiling: Tiling, room: int) -> Sieve:
    side = tiling.side
    tile_sets = np.arange(max(64, 1 << side))
    counts = np.where(tile_sets >> side, -1, np.bitwise_count(tile_sets).astype(int))
    by_count = np.packbits(counts == np.arange(side + 1)[:, None], axis=1, bitorder="little")
    return Sieve(
        *tiling,
        side,
        np.empty((3, room), np.int64),
        np.zeros((3, tiling.columns * tiling.rows - side + 1), np.int64),
        np.zeros(3, np.int64),
        np.zeros((4, len(tile_sets) // 64), np.int64),
        by_count.view("<i8"),
    )


def with_room(sieve: Sieve, lemmas: int) -> Sieve:
    """The sieve, or a larger copy if the placements of so many more lemmas might not fit."""
    room, size = sieve.lists.shape[1], max(sieve.fitting[SHORT, -1], sieve.fitting[TALL, -1])
    needed = size + lemmas * 8 * sieve.columns * sieve.rows
    if needed <= room:
        return sieve
    lists = np.empty((3, max(needed, 2 * room)), np.int64)
    for k, length in enumerate(sieve.fitting.max(axis=1)):
        lists[k, :length] = sieve.lists[k, :length]
    return sieve._replace(lists=lists)


@kernel
def add_lemmas(sieve: Sieve, tile_sets: Integers) -> None:
    """Strike out whatever contains one of the tile sets, (lemmas,), moved or mirrored.

    The sieve must come from `with_room`.
    """
    is_entered = False
    for tile_set in tile_sets:
        for placed in placements(tile_set, sieve.columns, sieve.rows):
            if placed & _tiles(0, sieve.side) and placed >> _top(sieve):
                if _insert(sieve, TALL, placed):
                    _insert(sieve, USEFUL, placed)
            elif _insert(sieve, SHORT, placed):
                _enter_short(sieve, placed)
                is_entered = True
    if is_entered:
        _spread(sieve.tables[BELOW], sieve.side)
        _spread(sieve.tables[ABOVE], sieve.side)


@bare_kernel
def first_open(sieve: Sieve, n: int, start: int, stop: int) -> tuple[int, int]:
    """The first case from `start` with a choice that is not struck out, and that choice.

    Gives (`stop`, 0) if there is none before `stop`.
    """
    side, due = sieve.side, sieve.tables[DUE]
    for middle in range(start >> side, ((stop - 1) >> side) + 1):
        lacking = n - count_tiles(middle)
        if not (0 <= lacking <= 2 * side and _leads(sieve, middle)):
            continue
        band = middle << side  # the middle in its place, which is also its first case
        _sift_short(sieve, band)
        _mark_due(sieve, lacking)
        for word in range(max(0, start - band) // 64, len(due)):
            bits = due[word]
            while bits:
                case, bits = band + 64 * word + lowest_bit(bits), bits & (bits - 1)
                if start <= case < stop:
                    _sift_tall(sieve, band)
                    _strike_beside(sieve, case)
                    among = sieve.by_count[n - count_tiles(case)]
                    above = _first_clear(sieve.tables[BESIDE], among)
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
def _leads(sieve: Sieve, middle: int) -> bool:
    rows = sieve.rows - 2 * sieve.side // sieve.columns
    for flips in range(1, 4):  # noqa: SIM110 (numba has no `all` of a generator)
        if mirrored(middle, sieve.columns, rows, flips) < middle:
            return False
    return True


@bare_inline
def _sifting_tiles(sieve: Sieve, k: int) -> tuple[int, int]:
    """The first tile that list k is sifted by, and the end of those."""
    return (0, sieve.side) if k == USEFUL else (sieve.side, _top(sieve))


@bare_kernel
def _sift(sieve: Sieve, k: int, case: int) -> int:
    """Sift list k by the case, from the highest tile that has changed. Gives how many fit."""
    lemmas, fitting, changed = sieve.lists[k], sieve.fitting[k], case ^ sieve.cases[k]
    first, end = _sifting_tiles(sieve, k)
    for tile in range(end - 1, first - 1, -1):
        if changed >> tile and case >> tile & 1:
            fitting[tile] = fitting[tile + 1]
        elif changed >> tile:
            kept = 0
            for place in range(fitting[tile + 1]):
                lemma = lemmas[place]
                lemmas[place], lemmas[np.uint64(kept)] = lemmas[np.uint64(kept)], lemma
                kept += ~lemma >> tile & 1
            fitting[tile] = kept
    sieve.cases[k] = case
    return int(fitting[first])


@bare_kernel
def _insert(sieve: Sieve, k: int, lemma: int) -> bool:
    """Put the lemma where sifting would have put it in list k. Says whether it fits the case."""
    lemmas, fitting, unmet = sieve.lists[k], sieve.fitting[k], lemma & ~sieve.cases[k]
    first, tile = _sifting_tiles(sieve, k)
    place = fitting[tile]
    fitting[tile] += 1
    while tile > first and not unmet >> (tile - 1) & 1:
        tile -= 1
        lemmas[place], place = lemmas[fitting[tile]], fitting[tile]
        fitting[tile] += 1
    lemmas[place] = lemma
    return tile == first


@bare_inline
def _sift_short(sieve: Sieve, band: int) -> None:
    """Fill the tables BELOW and ABOVE for this middle."""
    if sieve.cases[SHORT] != band:
        below, above = sieve.tables[BELOW], sieve.tables[ABOVE]
        for word in range(len(below)):
            below[word] = above[word] = 0
        for lemma in sieve.lists[SHORT, : _sift(sieve, SHORT, band)]:
            _enter_short(sieve, lemma)
        _spread(below, sieve.side)
        _spread(above, sieve.side)


@bare_inline
def _enter_short(sieve: Sieve, lemma: int) -> None:
    below, above = lemma & _tiles(0, sieve.side), lemma >> _top(sieve)
    _set_if(sieve.tables[BELOW], below, above == 0)
    _set_if(sieve.tables[ABOVE], above, below == 0)


@bare_inline
def _mark_due(sieve: Sieve, lacking: int) -> None:
    """A lower side is due unless short lemmas strike out it, or every upper side that suits it."""
    due, below, above = sieve.tables[DUE], sieve.tables[BELOW], sieve.tables[ABOVE]
    for word in range(len(due)):
        due[word] = 0
    for count in range(max(0, lacking - sieve.side), min(sieve.side, lacking) + 1):
        uppers, lowers, clear = sieve.by_count[lacking - count], sieve.by_count[count], 0
        for word in range(len(due)):
            clear |= uppers[word] & ~above[word]
        for word in range(len(due) if clear else 0):
            due[word] |= lowers[word] & ~below[word]


@bare_inline
def _sift_tall(sieve: Sieve, band: int) -> None:
    """Fill the list USEFUL for this middle."""
    if sieve.cases[TALL] != band:
        useful, below, above = sieve.lists[USEFUL], sieve.tables[BELOW], sieve.tables[ABOVE]
        lower_side, top, size = _tiles(0, sieve.side), _top(sieve), 0
        for lemma in sieve.lists[TALL, : _sift(sieve, TALL, band)]:
            useful[size] = lemma
            size += not (_is_set(below, lemma & lower_side) | _is_set(above, lemma >> top))
        sieve.fitting[USEFUL, : sieve.side + 1] = size
        sieve.cases[USEFUL] = band | lower_side  # which they all fit


@bare_inline
def _strike_beside(sieve: Sieve, case: int) -> None:
    """Fill the table BESIDE with the upper sides that are struck out, given the case."""
    beside, above, top = sieve.tables[BESIDE], sieve.tables[ABOVE], _top(sieve)
    for word in range(len(beside)):
        beside[word] = above[word]
    for lemma in sieve.lists[USEFUL, : _sift(sieve, USEFUL, case)]:
        _set_if(beside, lemma >> top, True)
    _spread(beside, sieve.side)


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
