"""That every choice which is not exempt contains a placement.

The tiles of the middle are decided one by one, and a placement is dropped once it needs one that
was left out. The lowest k rows are the *bottom*, the highest k the *top*, and each is a *side*. A
set of a side's tiles is *free* if it makes up no placement with the middle's chosen tiles alone. A
branch ends when even the largest free sets leave it short of n tiles. Otherwise each free bottom is
paired with each free top that brings it to n, and some placement must lie in every such pair.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros

from .form import Theorem, require

Array = np.ndarray

# A *family* of sets is an array of words, with a bit for each set. This has the supersets of each
# set of six tiles.
SUPERSETS = np.array(
    [sum(1 << big for big in range(64) if big & small == small) for small in range(64)], np.uint64
).view(np.int64)

compiled = njit(cache=True, nogil=True)


class Square(NamedTuple):
    """What stays the same through the search."""

    columns: int
    middle_rows: int
    side: int  # how many tiles one has
    top: int  # the first tile of the top
    order: Array  # in which the middle's tiles are decided: whole rows, from the outside in
    of_size: Array  # [s]: the family of a side's sets of s tiles
    flipped: Array  # [row]: its mirror image


def placements(tile_sets: Array, columns: int, rows: int) -> Array:
    """Each once, and those with the fewest tiles first."""
    found = [np.empty(0, np.int64)]
    for transposed in (False, True) if columns == rows else (False,):
        for in_x, in_y in ((False, False), (True, False), (False, True), (True, True)):
            found.append(_moved_images(tile_sets, columns, rows, in_x, in_y, transposed))
    every = np.unique(np.concatenate(found))
    return every[np.argsort(np.bitwise_count(every), kind="stable")]


@compiled
def _moved_images(
    tile_sets: Array, columns: int, rows: int, in_x: bool, in_y: bool, transposed: bool
) -> Array:
    found = []
    for tile_set in tile_sets:
        image, left, right, low, high = 0, columns, 0, rows, 0
        for tile in range(columns * rows):
            if tile_set >> tile & 1:
                y, x = divmod(tile, columns)
                x, y = columns - 1 - x if in_x else x, rows - 1 - y if in_y else y
                x, y = (y, x) if transposed else (x, y)
                image |= 1 << y * columns + x
                left, right, low, high = min(left, x), max(right, x), min(low, y), max(high, y)
        for dy in range(rows - high + low):
            for dx in range(columns - right + left):
                found.append(image >> low * columns + left << dy * columns + dx)
    return np.array(found, np.int64)


@compiled
def without(tile_sets: Array, tiles: int) -> Array:
    """Those that have none of the tiles, in the same order."""
    kept, count = np.empty_like(tile_sets), 0
    for tile_set in tile_sets:
        kept[np.uint64(count)] = tile_set
        count += tile_set & tiles == 0
    return kept[:count]


@compiled
def are_all_exempt(square: Square, chosen: int, undecided: int) -> bool:
    """Whether an image of the middle is smaller, however the undecided tiles turn out."""
    most, columns = (chosen | undecided) >> square.side, square.columns
    in_x = in_y = in_both = 0
    for place in range(square.middle_rows):
        row = most >> place * columns & (1 << columns) - 1
        in_x |= square.flipped[row] << place * columns
        in_y = in_y << columns | row
        in_both = in_both << columns | square.flipped[row]
    return min(in_x, in_y, in_both) < chosen >> square.side


@compiled
def free_sets(square: Square, one_sided: Array, undecided: int) -> tuple[Array, Array]:
    """The families of the free bottoms and of the free tops, with bits beyond a small side too."""
    words = square.of_size.shape[1]
    taken = np.zeros(2 * words, np.int64)
    for placement in one_sided:
        bottom, top = placement & (1 << square.side) - 1, placement >> square.top
        is_whole = placement & undecided == 0
        taken[np.uint64(bottom >> 6)] |= SUPERSETS[bottom & 63] * (is_whole & (top == 0))
        taken[np.uint64(words + (top >> 6))] |= SUPERSETS[top & 63] * (is_whole & (bottom == 0))
    half = 1
    while half < words:
        for word in range(2 * words):
            taken[np.uint64(word)] |= taken[np.uint64(word & ~half)]
        half *= 2
    for word in range(2 * words):
        taken[word] = ~taken[word]
    return taken[:words], taken[words:]


@compiled
def largest(square: Square, family: Array) -> int:
    """The size of its largest set, or a number far below 0 if it has none."""
    for size in range(square.side, -1, -1):
        common = 0
        for word in range(len(family)):
            common |= family[word] & square.of_size[size, word]
        if common:
            return size
    return -1000


@compiled
def members(family: Array, among: Array) -> Array:
    found, count = np.empty(64 * len(family), np.int64), 0
    for word in range(len(family)):
        bits = family[word] & among[word]
        while bits:
            found[count], count, bits = 64 * word + trailing_zeros(bits), count + 1, bits & bits - 1
    return found[:count]


@compiled
def holders(sets: Array, columns: int) -> Array:
    """[r, tiles]: a bit for each of the sets whose row r, of 0 and 1, has all these tiles."""
    table = np.zeros((2, 1 << columns, (len(sets) + 63) // 64), np.int64)
    for r in range(2):
        for place, tile_set in enumerate(sets):
            table[r, 0, place >> 6] |= 1 << (place & 63)
            for column in range(columns):
                has_tile = tile_set >> r * columns + column & 1
                table[r, 1 << column, place >> 6] |= has_tile << (place & 63)
        for tiles in range(1, 1 << columns):
            first = tiles & -tiles
            for word in range(table.shape[2]):
                table[r, tiles, word] = table[r, first, word] & table[r, tiles ^ first, word]
    return table


@compiled
def uncovered_pair(square: Square, bottoms: Array, tops: Array, two_sided: Array) -> int:
    """The tiles of a bottom and a top that hold the sides of none of the placements, or else −1."""
    columns, row = square.columns, (1 << square.columns) - 1
    below, above = holders(bottoms, columns), holders(tops, columns)
    words, left = above.shape[2], len(bottoms)
    waiting = below[0, 0].copy()  # the bottoms that still have a partner
    partners = np.empty((len(bottoms), words), np.int64)  # the tops that each still has
    for place in range(len(bottoms)):
        for k in range(words):
            partners[place, k] = above[0, 0, k]
    for placement in two_sided:
        b, t = placement & (1 << square.side) - 1, placement >> square.top
        b0, b1, t0, t1 = b & row, b >> columns, t & row, t >> columns
        for word in range(len(waiting)):
            bits = waiting[word] & below[0, b0, word] & below[1, b1, word]
            while bits:
                bit = trailing_zeros(bits)
                place, bits, rest = 64 * word + bit, bits & bits - 1, 0
                for k in range(words):
                    partners[place, k] &= ~(above[0, t0, k] & above[1, t1, k])
                    rest |= partners[place, k]
                if not rest:
                    waiting[word], left = waiting[word] ^ 1 << bit, left - 1
        if not left:
            return -1
    place = members(waiting, waiting)[0]
    return bottoms[place] | tops[members(partners[place], partners[place])[0]] << square.top


@compiled
def uncovered_sides(
    square: Square, lacking: int, below: Array, above: Array, two_sided: Array
) -> int:
    """So many tiles of the two sides that make up no placement with the middle, or else −1."""
    needed, count = np.empty_like(two_sided), 0
    for placement in two_sided:
        b, t = placement & (1 << square.side) - 1, placement >> square.top
        needed[np.uint64(count)] = placement
        count += below[np.uint64(b >> 6)] >> (b & 63) & above[np.uint64(t >> 6)] >> (t & 63) & 1
    least, most = max(0, lacking - largest(square, above)), min(lacking, largest(square, below))
    for size in range(least, most + 1):
        # A subset of a free set is free, so neither of these is empty.
        bottoms = members(below, square.of_size[size])
        tops = members(above, square.of_size[lacking - size])
        sides = uncovered_pair(square, bottoms, tops, needed[:count])
        if sides >= 0:
            return sides
    return -1


@compiled
def uncovered(
    square: Square,
    depth: int,
    chosen: int,
    undecided: int,
    lacking: int,
    room: int,
    one_sided: Array,
    two_sided: Array,
) -> int:
    """A choice that is not exempt and contains no placement, or else −1.

    Of the first `depth` tiles of the order it has the `chosen`, and it lacks so many of n. The
    placements need none of the others, and the two sides can give `room` tiles at most.
    """
    to_decide = len(square.order) - depth
    if not 0 <= lacking <= to_decide + room:
        return -1
    if depth % square.columns == 0:
        if are_all_exempt(square, chosen, undecided):
            return -1
        below, above = free_sets(square, one_sided, undecided)
        room = largest(square, below) + largest(square, above)
        if lacking > to_decide + room:
            return -1
        if not to_decide:
            sides = uncovered_sides(square, lacking, below, above, two_sided)
            return chosen | sides if sides >= 0 else -1
    tile = 1 << square.order[depth]
    undecided ^= tile
    choice = uncovered(
        square, depth + 1, chosen | tile, undecided, lacking - 1, room, one_sided, two_sided
    )
    if choice >= 0 or lacking >= to_decide + room:
        return choice
    one_sided, two_sided = without(one_sided, tile), without(two_sided, tile)
    return uncovered(square, depth + 1, chosen, undecided, lacking, room, one_sided, two_sided)


def square_of(theorem: Theorem) -> Square:
    columns, side = theorem.columns, theorem.k * theorem.columns
    rows = range(theorem.k, theorem.rows - theorem.k)
    outside_in = sorted(rows, key=lambda row: (min(row, theorem.rows - 1 - row), -row))
    order = [row * columns + column for row in outside_in for column in range(columns)]
    of_size = np.zeros((side + 1, max(1, 2**side // 64)), np.uint64)
    for tiles in range(2**side):
        of_size[tiles.bit_count(), tiles // 64] |= np.uint64(1 << tiles % 64)
    flipped = [int(f"{row:0{columns}b}"[::-1], 2) for row in range(2**columns)]
    top = theorem.rows * columns - side
    arrays = np.array(order), of_size.view(np.int64), np.array(flipped)
    return Square(columns, len(rows), side, top, *arrays)


def check_coverage(
    tile_sets: Array, theorem: Theorem, each: Callable[..., Iterable[Any]] = map
) -> None:
    """`each` maps a search over the ways to choose the middle's highest row."""
    square = square_of(theorem)
    placed = placements(np.unique(tile_sets), theorem.columns, theorem.rows)
    has_both = (placed % 2**square.side != 0) & (placed >> square.top != 0)
    one_sided, two_sided = placed[~has_both], placed[has_both]
    first = square.top - theorem.columns
    highest_row, undecided = 2**square.top - 2**first, 2**first - 2**square.side

    def search(row: int) -> int:
        chosen, lacking = row << first, theorem.n - row.bit_count()
        lists = (without(some, highest_row ^ chosen) for some in (one_sided, two_sided))
        room = 2 * square.side
        return uncovered(square, theorem.columns, chosen, undecided, lacking, room, *lists)

    for choice in each(search, range(2**theorem.columns)):
        require(choice < 0, f"the choice {choice} contains no placement")
