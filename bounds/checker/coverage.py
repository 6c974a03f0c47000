"""Checking that every choice of n tiles in a range of cases contains a lemma.

A tile set has bit row · columns + column for each of its tiles. A choice is cut into the `side`
tiles at the bottom, as many at the top, and the middle. Its case is the choice without the top.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from .compiling import compiled, inner

Array = np.ndarray

# Word k has a bit for each number below 64 that lacks bit k.
_LACKING = np.array([sum(1 << p for p in range(64) if not p >> k & 1) for k in range(6)])


def placements(tile_sets: Array, columns: int, rows: int) -> Array:
    """The tile sets, mirrored, turned if the tiles are square, and moved to wherever they fit."""
    tiles = np.arange(rows * columns).reshape(rows, columns)
    turns = [tiles, tiles.T] if rows == columns else [tiles]
    orders = [turn[::up, ::right].ravel() for turn in turns for up in (1, -1) for right in (1, -1)]
    weights, bits = 1 << tiles.ravel(), tile_sets[:, None] >> tiles.ravel() & 1
    images = (bits @ weights[np.array(orders)].T).ravel()
    bottom, top, left, right = (
        int(weights[edge].sum()) for edge in (tiles[0], tiles[-1], tiles[:, 0], tiles[:, -1])
    )
    for _ in range(max(rows, columns)):
        images = np.where(images & bottom, images, images >> columns)
        images = np.where(images & left, images, images >> 1)
    for count, edge, shift in ((columns, right, 1), (rows, top, columns)):
        moved = [images]
        for _ in range(count - 1):
            moved.append(moved[-1][moved[-1] & edge == 0] << shift)
        images = np.concatenate(moved)
    return images


@inner
def _count(tile_set: int) -> int:
    count = 0
    while tile_set:
        tile_set, count = tile_set & tile_set - 1, count + 1
    return count


@inner
def _is_least(middle: int, columns: int, rows: int) -> bool:
    """Whether no mirror image of the middle is a smaller number."""
    across = down = both = 0
    for row in range(rows):
        for column in range(columns):
            bit = middle >> row * columns + column & 1
            across |= bit << row * columns + columns - 1 - column
            down |= bit << (rows - 1 - row) * columns + column
            both |= bit << (rows - row) * columns - 1 - column
    return middle <= min(across, down, both)


@inner
def _has(table: Array, tile_set: int) -> bool:
    return table[tile_set >> 6] >> (tile_set & 63) & 1 != 0


@inner
def _add_supersets(table: Array) -> None:
    """The table has a bit for each tile set of a side. Set those that contain one that is set."""
    for word in range(len(table)):
        bits = table[word]
        for k in range(6):
            bits |= (bits & _LACKING[k]) << (1 << k)
        table[word] = bits
    step = 1
    while step < len(table):
        for word in range(len(table)):
            table[np.uint64(word)] |= table[np.uint64(word & ~step)]
        step *= 2


@inner
def _is_missing(wanted: Array, table: Array) -> bool:
    missing = 0
    for word in range(len(table)):
        missing |= wanted[word] & ~table[word]
    return missing != 0


@compiled
def _fitting(lemmas: Array, counts: Array, first: int, end: int, case: int, last: int) -> Array:
    """The lemmas that need no tile from `first` to before `end` that the case lacks.

    They are moved to the front, tile by tile downwards: `counts[tile]` lemmas fit the case from
    that tile up. The counts are those of the case `last` on entry, or have yet to be made if it
    is -1, so only the tiles from the highest change down need work.
    """
    for tile in range(end - 1, first - 1, -1):
        if (case ^ last) >> tile:
            count = counts[tile + 1]
            if not case >> tile & 1:
                count = 0
                for k in range(counts[tile + 1]):
                    lemma = lemmas[k]
                    lemmas[k], lemmas[np.uint64(count)] = lemmas[np.uint64(count)], lemma
                    count += ~lemma >> tile & 1
            counts[tile] = count
    return lemmas[: counts[first]]


@compiled
def first_uncovered(
    lemmas: Array, n: int, columns: int, rows: int, side: int, start: int, stop: int
) -> int:
    """The first case in the range with a choice that contains none of the lemmas, or else -1.

    `lemmas` is (placements,): the tile sets of all their placements. A case is passed over if its
    middle has a smaller mirror image. Most middles are settled by the short lemmas, which miss the
    bottom or the top.
    """
    top, bottom, middle_rows = columns * rows - side, (1 << side) - 1, rows - 2 * side // columns
    words = (bottom >> 6) + 1
    with_count = np.zeros((side + 1, words), np.int64)
    for tile_set in range(bottom + 1):
        with_count[_count(tile_set), tile_set >> 6] |= 1 << (tile_set & 63)
    tables = np.empty((4, words), np.int64)
    below, above, beside, due = tables[0], tables[1], tables[2], tables[3]
    is_short = (lemmas & bottom == 0) | (lemmas >> top == 0)
    short, tall = lemmas[is_short], lemmas[~is_short]
    useful, counts = np.empty_like(tall), np.empty((3, top + 1), np.int64)
    counts[0, top], counts[1, top], last_short, last_tall = len(short), len(tall), -1, -1
    for middle in range(start >> side, (stop - 1 >> side) + 1):
        lacking, band = n - _count(middle), middle << side
        if not 0 <= lacking <= 2 * side or not _is_least(middle, columns, middle_rows):
            continue
        tables[:] = 0
        for lemma in _fitting(short, counts[0], side, top, band, last_short):
            below[(lemma & bottom) >> 6] |= (lemma >> top == 0) << (lemma & bottom & 63)
            above[lemma >> top >> 6] |= (lemma & bottom == 0) << (lemma >> top & 63)
        last_short = band
        _add_supersets(below)
        _add_supersets(above)
        # A bottom is due if neither it, nor every top with the right number of tiles, is covered.
        for count in range(max(0, lacking - side), min(side, lacking) + 1):
            if _is_missing(with_count[lacking - count], above):
                for word in range(words):
                    due[word] |= with_count[count, word] & ~below[word]
        if not due.any():
            continue
        count = 0
        for lemma in _fitting(tall, counts[1], side, top, band, last_tall):
            useful[count] = lemma
            count += not (_has(below, lemma & bottom) | _has(above, lemma >> top))
        counts[2, side], last_tall, last = count, band, -1
        for word in range(words):
            while due[word]:
                case = band + 64 * word + trailing_zeros(due[word])
                due[word] &= due[word] - 1
                if start <= case < stop:
                    for k in range(words):
                        beside[k] = above[k]
                    for lemma in _fitting(useful, counts[2], 0, side, case, last):
                        beside[lemma >> top >> 6] |= 1 << (lemma >> top & 63)
                    last = case
                    _add_supersets(beside)
                    if _is_missing(with_count[n - _count(case)], beside):
                        return case
    return -1
