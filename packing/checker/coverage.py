"""Checking that every choice of n tiles in a range of cases contains a lemma.

A tile set has bit row · columns + column for each of its tiles. A choice is cut into the `side`
tiles at the bottom, as many at the top, and the middle. Its case is the choice without the top.
"""

import numpy as np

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
        for k in range(6):
            table[word] |= (table[word] & _LACKING[k]) << (1 << k)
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
def _avoiding(lemmas: Array, empty: int, kept: Array) -> Array:
    """The lemmas that use none of the empty tiles, as the start of `kept`."""
    count = 0
    for lemma in lemmas:
        kept[count] = lemma
        count += lemma & empty == 0
    return kept[:count]


@compiled
def first_uncovered(
    lemmas: Array, n: int, columns: int, rows: int, side: int, start: int, stop: int
) -> int:
    """The first case in the range with a choice that contains none of the lemmas, or else -1.

    A case is passed over if its middle has a smaller mirror image.
    """
    top, bottom, middle_rows = columns * rows - side, (1 << side) - 1, rows - 2 * side // columns
    words = (bottom >> 6) + 1
    with_count = np.zeros((side + 1, words), np.int64)
    for tile_set in range(bottom + 1):
        with_count[_count(tile_set), tile_set >> 6] |= 1 << (tile_set & 63)
    tables = np.empty((3, words), np.int64)
    below, above, beside = tables[0], tables[1], tables[2]
    is_open = np.empty(side + 1, np.bool_)
    # List k has the lemmas that fit the first k rows of the middle, from the top.
    room = np.empty((middle_rows + 2, len(lemmas)), np.int64)
    lists, last = [lemmas] * (middle_rows + 1), -1
    for middle in range(start >> side, (stop - 1 >> side) + 1):
        if not 0 <= n - _count(middle) <= 2 * side or not _is_least(middle, columns, middle_rows):
            continue
        for k in range(middle_rows):
            rest = (middle_rows - 1 - k) * columns
            if middle >> rest != last >> rest:
                empty = (~middle >> rest & (1 << columns) - 1) << rest + side
                lists[k + 1] = _avoiding(lists[k], empty, room[k])
        last = middle
        tables[:] = 0
        for lemma in lists[-1]:
            below[(lemma & bottom) >> 6] |= (lemma >> top == 0) << (lemma & bottom & 63)
            above[lemma >> top >> 6] |= (lemma & bottom == 0) << (lemma >> top & 63)
        _add_supersets(below)
        _add_supersets(above)
        for count in range(side + 1):
            is_open[count] = _is_missing(with_count[count], above)
        count = 0
        for lemma in lists[-1]:  # only those that the two tables do not imply are still of use
            room[-2, count] = lemma
            count += not (_has(below, lemma & bottom) | _has(above, lemma >> top))
        tall = room[-2, :count]
        for case in range(max(start, middle << side), min(stop, middle + 1 << side)):
            count = n - _count(case)
            if 0 <= count <= side and is_open[count] and not _has(below, case & bottom):
                for word in range(words):
                    beside[word] = above[word]
                for lemma in _avoiding(tall, bottom & ~case, room[-1]):
                    beside[lemma >> top >> 6] |= 1 << (lemma >> top & 63)
                _add_supersets(beside)
                if _is_missing(with_count[count], beside):
                    return case
    return -1
