"""Guessing a core: a small part of a choice of tiles that is refuted by itself.

Finding one takes dozens of reductions, so they are sketched in single precision, with a region's
16 vertices in one vector. Nothing rests on the sketch: a core is a lemma only once the exact tree
has refuted it.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...plumbing.jit import bare_inline, bare_kernel
from ...search.kernels.simd import aligned, any_lane, first_lane, least, root, store, total, where
from ...search.kernels.simd import load_wide as load
from ..checker.regions import GRID, NORMALS
from .regions import SIDES, Integers, lowest_bit
from .simplex import Floats
from .tiles import Tiling

Singles = NDArray[np.float32]

# A region is five rows of SIDES numbers: its vertices, its levels along the normals, and the levels
# that it had when it last cut its neighbours.
X, Y, LEVEL, TOLD, REGION = range(0, 5 * SIDES, SIDES)

DEPTHS = 9  # of the halving of up to 64 tiles, and the empty tile set

# A region cuts its neighbours again once it loses this share of its span, or of its earlier loss.
# That is far less than the checker waits for, so most cores need steps, but there are half as many.
_OF_SPAN = 1 / 100
_OF_EARLIER = 0.3
_ROUNDING = 1e-4  # a smaller loss is noise
_NEARLY_ONE = 0.99997  # the square of the target, less what single precision can add

# Tiles are dropped from where a choice is sparse, and from the top rows first, since the cases
# that come next differ there.
_REACH = 2.0  # in targets: how far a point crowds others
_ROW_WEIGHT = 0.5  # the crowding that makes up for lying one row higher
_PATIENCE = 6  # tiles in a row that prove to be needed, after which the more crowded ones are kept

_NX, _NY = NORMALS.astype(np.float32).copy()
_NEXT_NX, _NEXT_NY = np.roll(_NX, -1), np.roll(_NY, -1)


class Sketch(NamedTuple):
    """The tiles in units of the target, and a set of regions for each depth of the halving."""

    tiles: Singles  # a region for each tile
    regions: Singles  # DEPTHS times as many
    members: Integers  # for each depth, the tile set that its regions belong to
    neighbours: Integers  # for each tile, the tile set of those that it may cut
    far_sides: Integers  # [i, j]: the side of tile j that faces away from tile i
    closeness: Floats  # [i, j]: how much a point in tile j crowds tile i
    usual: Floats  # for each tile, the crowding that it must exceed to count as crowded
    scratch: Singles
    order: Integers  # the tiles of a choice, the most crowded first
    crowding: Floats  # of those tiles
    prefixes: Integers  # for each count, the set of so many first tiles in that order
    pending: Integers  # shape (2 · DEPTHS, 3): the halves that `find_core` has yet to try


def new_sketch(tiling: Tiling, limit: int, n: int) -> Sketch:
    boxes = (tiling.regions() - GRID // 2) / sqrt(limit)
    levels = (NORMALS * boxes).sum(axis=1)
    tiles = np.hstack([boxes[:, 0], boxes[:, 1], levels, levels + 1]).astype(np.float32)
    centres = boxes.mean(axis=2)
    offsets = centres - centres[:, None]
    gaps = np.maximum(abs(offsets) - np.ptp(boxes[0], axis=1), 0)
    near = ((gaps**2).sum(axis=2) < 1) & ~np.eye(len(boxes), dtype=bool)
    closeness = np.exp(-(offsets**2).sum(axis=2) / _REACH**2) - np.eye(len(boxes))
    rows = np.arange(len(boxes)) // tiling.columns
    return Sketch(
        tiles.ravel(),
        aligned(DEPTHS * tiles.size, np.float32),
        np.zeros(DEPTHS, np.int64),
        near @ (1 << np.arange(len(boxes))),
        (offsets @ (NORMALS / np.hypot(*NORMALS))).argmax(axis=2),
        closeness,
        closeness.mean(axis=1) * n + _ROW_WEIGHT * rows,
        aligned(4 * SIDES, np.float32),
        np.empty(n, np.int64),
        np.empty(n),
        np.zeros(n + 1, np.int64),
        np.empty((2 * DEPTHS, 3), np.int64),
    )


@bare_inline
def _exit(regions: Singles, other: int, x: float, y: float, ex: float, ey: float) -> float:
    """How many times (ex, ey) the crowded (x, y) can move before it is crowded no more."""
    dx, dy = x - load(regions, other + X), y - load(regions, other + Y)
    norm, along = ex * ex + ey * ey, dx * ex + dy * ey
    square = along * along + norm * (1 - dx * dx - dy * dy)
    return least(root(max(square, 0)) - along) / norm


@bare_inline
def _cut(regions: Singles, one: int, other: int, far_side: int, scratch: Singles) -> int:
    """Keep the region at `one` away from that at `other`: -1 if it vanishes, 1 if it is cut."""
    x, y = load(regions, one + X), load(regions, one + Y)
    dx, dy = x - regions[other + X + far_side], y - regions[other + Y + far_side]
    farthest = dx * dx + dy * dy
    if not any_lane(farthest < 1):
        return 0
    for turn in range(-5, 5):
        k = far_side + turn & SIDES - 1
        dx, dy = x - regions[other + X + k], y - regions[other + Y + k]
        farthest = max(farthest, dx * dx + dy * dy)
    room = farthest - _NEARLY_ONE  # negative at a crowded vertex
    if not any_lane(room < 0):
        return 0
    if not any_lane(room > 0):
        return -1
    store(scratch, 0, room)
    store(scratch, SIDES, room)
    before = load(scratch, SIDES - 1)
    leaving = max(before, 0 - room)
    enters, leaves = first_lane(max(room, 0 - before) < 0), first_lane(leaving < 0)
    if max(enters, leaves) == SIDES or total(where(leaving < 0, 0 * room + 1, 0)) > 1:
        return 0  # the crowd crosses the region's middle, which leaves its hull as it is
    x1, y1, ex, ey = regions[one + X + enters], regions[one + Y + enters], _NY[enters], -_NX[enters]
    steps = _exit(regions, other, x1, y1, ex, ey)
    x1, y1 = x1 + steps * ex, y1 + steps * ey
    last = leaves - 1 & SIDES - 1
    x2, y2, ex, ey = regions[one + X + last], regions[one + Y + last], -_NY[leaves], _NX[leaves]
    steps = _exit(regions, other, x2, y2, ex, ey)
    x2, y2 = x2 + steps * ex, y2 + steps * ey
    nx, ny, old = load(_NX, 0), load(_NY, 0), load(regions, one + LEVEL)
    level = where(max(room, before) < 0, min(old, max(nx * x1 + ny * y1, nx * x2 + ny * y2)), old)
    store(regions, one + LEVEL, level)
    store(scratch, 0, level)
    store(scratch, SIDES, level)
    following = load(scratch, 1)
    store(regions, one + X, level * load(_NEXT_NY, 0) - following * ny)
    store(regions, one + Y, following * nx - level * load(_NEXT_NX, 0))
    return 1


@bare_kernel
def _extend(sketch: Sketch, depth: int, added: int) -> bool:
    """Fill this depth with the regions of the one above and the added tiles. False if refuted."""
    regions, scratch, old = sketch.regions, sketch.scratch, sketch.members[depth - 1]
    members = sketch.members[depth] = old | added
    start = depth * len(sketch.tiles)
    rest = members
    while rest:
        at = lowest_bit(rest) * REGION
        for row in range(at, at + REGION, SIDES):
            if old & rest & -rest:
                store(regions, start + row, load(regions, start - len(sketch.tiles) + row))
            else:
                store(regions, start + row, load(sketch.tiles, row))
        rest &= rest - 1
    changed = added
    rest = added
    while rest:
        i = lowest_bit(rest)
        rest &= rest - 1
        others = old & sketch.neighbours[i]
        while others:
            j = lowest_bit(others)
            others &= others - 1
            far_side = sketch.far_sides[i, j]
            if _cut(regions, start + i * REGION, start + j * REGION, far_side, scratch) < 0:
                return False
    j = 0
    while changed:
        j = lowest_bit(changed >> j << j or changed)
        changed ^= 1 << j
        at = start + j * REGION
        level = load(regions, at + LEVEL)
        loss = load(regions, at + TOLD) - level
        earlier = total(load(sketch.tiles, j * REGION + LEVEL) - load(regions, at + TOLD))
        if not total(level) > -_ROUNDING:
            return False  # rounding has turned it inside out, and it could shrink without end
        if total(loss) <= max(min(_OF_SPAN * total(level), _OF_EARLIER * earlier), 0) + _ROUNDING:
            continue
        store(regions, at + TOLD, level)
        others = members & sketch.neighbours[j]
        while others:
            i = lowest_bit(others)
            others &= others - 1
            outcome = _cut(regions, start + i * REGION, at, sketch.far_sides[i, j], scratch)
            if outcome < 0:
                return False
            changed |= outcome << i
    return True


@bare_inline
def _sort_tiles(sketch: Sketch, choice: int) -> None:
    """Fill in `order`, `crowding` and `prefixes` for a choice."""
    order, crowding, count = sketch.order, sketch.crowding, 0
    for tile in range(len(sketch.usual)):
        if choice >> tile & 1:
            excess = -sketch.usual[tile]
            for other in range(len(sketch.usual)):
                excess += sketch.closeness[tile, other] * (choice >> other & 1)
            place = count
            while place and crowding[place - 1] < excess:
                order[place], crowding[place] = order[place - 1], crowding[place - 1]
                place -= 1
            order[place], crowding[place], count = tile, excess, count + 1
    for place in range(count):
        sketch.prefixes[place + 1] = sketch.prefixes[place] | 1 << order[place]


@bare_kernel
def find_core(sketch: Sketch, choice: int) -> int:
    """Drop each tile that the rest seem refuted without, the least crowded first.

    Tiles are tried by halves, so that the tests share the reductions of the tiles they all keep.
    """
    _sort_tiles(sketch, choice)
    core, prefixes, pending = choice, sketch.prefixes, sketch.pending
    size, needed_in_a_row = 1, 0
    pending[0, 0], pending[0, 1], pending[0, 2] = 0, len(sketch.order), 1
    while size and needed_in_a_row < _PATIENCE:
        size -= 1
        first, end, depth = pending[size, 0], pending[size, 1], pending[size, 2]
        tried = prefixes[end] ^ prefixes[first]
        if not _extend(sketch, depth, core & ~tried & ~sketch.members[depth - 1]):
            core, needed_in_a_row = core & ~tried, 0
        elif end - first == 1:
            needed_in_a_row += 1
        else:
            half = (first + end + 1) // 2
            pending[size, 0], pending[size, 1], pending[size, 2] = first, half, depth + 1
            size += 1
            pending[size, 0], pending[size, 1], pending[size, 2] = half, end, depth + 1
            size += 1
    return core
