"""Regions, and the steps of a lemma, in 64-bit integers.

A region stays within its tile, so a coordinate is from 0 to G, and the limit is at most 2.25G².
No squared distance, `high` or term of a chord reaches 5G² in size, and neither does the S of a sum,
whose weights add up to 1 at most. So nothing here reaches 2⁶³, which is over 9G².
"""

from itertools import chain
from math import sqrt
from typing import Any

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros

from .form import Invalid, Theorem

Array = np.ndarray
Region = Any  # a record of REGION, which is changed in place

NX = np.array([1, 2, 1, 1, 0, -1, -1, -2, -1, -2, -1, -1, 0, 1, 1, 2])
NY = np.array([0, 1, 1, 2, 1, 2, 1, 1, 0, -1, -1, -2, -1, -2, -1, -1])
MOST_OPEN = 4096
ALL_LOST = 0xFFFF

# The corners are the vertices without their repeats, and `corner_bits` has those that each is.
REGION = np.dtype(
    [(name, np.int64, 16) for name in ("level", "x", "y", "corner_x", "corner_y", "corner_bits")]
    + [(name, np.int64) for name in ("corners", "span", "has_mark", "mark", "centre_x", "centre_y")]
    + [(name, np.int64) for name in ("left", "right", "bottom", "top")]
)

HOLDS, NO_STEP, STEPS_LEFT, TOO_DEEP, BAD_HALVING, BAD_SUM, NO_CHORD, BAD_CAPTURE = range(8)
REASONS = {
    NO_STEP: "the steps end while a node is open",
    STEPS_LEFT: "steps are left after the last node has closed",
    TOO_DEEP: "more than 4,096 nodes are open",
    BAD_HALVING: "a halved region does not exist",
    BAD_SUM: "a sum is cut short, or its pairs or weights are out of range",
    NO_CHORD: "a chord's regions are too close or too wide",
    BAD_CAPTURE: "a capture does not exist, can be moved, or lacks a region within the radius",
}
CLOSED = -1  # what a sum gives in place of HOLDS, if it closes its node

compiled = njit(cache=True, nogil=True, error_model="numpy")


@compiled
def follow_levels(R: Region) -> None:
    """Work out everything else from the levels."""
    span, count = 0, -1
    for d in range(16):
        e = (d + 1) & 15  # Cramer's rule: neighbouring normals have the determinant 1
        R.x[d] = R.level[d] * NY[e] - R.level[e] * NY[d]
        R.y[d] = R.level[e] * NX[d] - R.level[d] * NX[e]
        span += R.level[d]
    last_x = last_y = bits = -1
    for d in range(16):
        is_new = (R.x[d] != last_x) | (R.y[d] != last_y)
        count, last_x, last_y = count + is_new, R.x[d], R.y[d]
        bits = (0 if is_new else bits) | 1 << d
        R.corner_x[count], R.corner_y[count], R.corner_bits[count] = last_x, last_y, bits
    R.span, R.corners = span, count + 1
    R.right, R.top, R.left, R.bottom = R.level[0], R.level[4], -R.level[8], -R.level[12]
    R.centre_x, R.centre_y = (R.left + R.right) >> 1, (R.bottom + R.top) >> 1


@compiled
def high(R: Region, gx: int, gy: int) -> int:
    most = -(2**62)
    for k in range(R.corners):
        most = max(most, gx * (R.corner_x[k] - R.centre_x) + gy * (R.corner_y[k] - R.centre_y))
    return most


@compiled
def isqrt(square: int) -> int:
    root = int(sqrt(square))
    while root * root > square:
        root -= 1
    while (root + 1) * (root + 1) <= square:
        root += 1
    return root


@compiled
def is_close(dx: int, dy: int, limit: int) -> bool:
    return dx * dx + dy * dy < limit


@compiled
def strides_near(S: Region, limit: int, x: int, y: int, ex: int, ey: int, strides: int) -> int:
    """How many of these strides from (x, y) stay near S, given that (x, y) is.

    Each corner's disc holds a first part of the walk, and the shortest of those is the answer.
    Floats only guess where a disc ends.
    """
    for k in range(S.corners):
        dx, dy = x - S.corner_x[k], y - S.corner_y[k]
        if not is_close(dx + strides * ex, dy + strides * ey, limit):
            a, b, c = float(ex * ex + ey * ey), float(dx * ex + dy * ey), limit - dx * dx - dy * dy
            guess = max(0, min(strides - 1, int((sqrt(b * b + a * c) - b) / a)))
            while is_close(dx + (guess + 1) * ex, dy + (guess + 1) * ey, limit):
                guess += 1
            while not is_close(dx + guess * ex, dy + guess * ey, limit):
                guess -= 1
            strides = guess
    return strides


@compiled
def lost_starts(lost: int) -> int:
    """A bit for each side whose first vertex is lost. Its last is lost if its own bit is set."""
    return (lost << 1 | lost >> 15) & ALL_LOST


@compiled
def cut(R: Region, lost: int, S: Region, limit: int, gx: int, gy: int, b: int) -> None:
    """K is what is near S if the limit is above 0, and otherwise where g · u ≤ b."""
    both, one = lost & lost_starts(lost), lost ^ lost_starts(lost)
    if not both:
        return
    is_first = True
    while one:
        d, one = trailing_zeros(one), one & (one - 1)
        start, end, ex, ey = (d - 1) & 15, d, -NY[d], NX[d]
        if lost >> d & 1:
            start, end, ex, ey = end, start, -ex, -ey
        x, y = R.x[start], R.y[start]
        # One of a stride's two coordinates is 1 or −1.
        strides = abs(R.x[end] - x) if abs(ex) == 1 else abs(R.y[end] - y)
        if limit > 0:
            strides = strides_near(S, limit, x, y, ex, ey, strides)
        else:
            short = b - gx * (x - R.centre_x) - gy * (y - R.centre_y)
            strides = min(strides, short // (gx * ex + gy * ey))
        x, y, sides = x + strides * ex, y + strides * ey, both
        while sides:
            d, sides = trailing_zeros(sides), sides & (sides - 1)
            level = NX[d] * x + NY[d] * y
            R.level[d] = level if is_first else max(level, R.level[d])
        is_first = False
    follow_levels(R)


@compiled
def keep_side(R: Region, gx: int, gy: int, b: int) -> None:
    """Halves and sums both have b ≤ high(R, g), so some vertex is not lost."""
    lost = 0
    for k in range(R.corners):
        if gx * (R.corner_x[k] - R.centre_x) + gy * (R.corner_y[k] - R.centre_y) < b:
            lost |= R.corner_bits[k]
    cut(R, lost, R, 0, gx, gy, b)


@compiled
def lost_near(R: Region, S: Region, limit: int) -> int:
    """The vertices of R that are lost when it keeps away from S.

    Any one vertex of S can show that a place is not near. One on the far side mostly does.
    """
    dx, dy = S.centre_x - R.centre_x, S.centre_y - R.centre_y
    far = (1 if dx > 0 else 6) if dy > 0 else (14 if dx > 0 else 9)
    x, y = S.x[far], S.y[far]
    if not is_close(max(0, R.left - x, x - R.right), max(0, R.bottom - y, y - R.top), limit):
        return 0
    lost = 0
    for k in range(R.corners):
        px, py = R.corner_x[k], R.corner_y[k]
        if is_close(px - x, py - y, limit):
            is_near = True
            for j in range(S.corners):
                is_near &= is_close(px - S.corner_x[j], py - S.corner_y[j], limit)
            lost |= R.corner_bits[k] * is_near
    return lost


@compiled
def settle(node: Array, w: int, limit: int) -> bool:
    """Settle the node, and say whether it is still open. A tile's span is w."""
    is_settled = False
    while not is_settled:
        is_settled = True
        for i in range(len(node)):
            S = node[i]
            if S.has_mark and S.mark - S.span <= min(S.mark // 32, (w - S.mark) // 2):
                continue
            is_settled, S.has_mark, S.mark = False, 1, S.span
            for j in range(len(node)):
                lost = 0 if j == i else lost_near(node[j], S, limit)
                if lost == ALL_LOST:
                    return False
                if lost:
                    cut(node[j], lost, S, limit, 0, 0, 0)
    return True


@compiled
def chord(Ri: Region, Rj: Region, limit: int) -> tuple[bool, int, int, int]:
    """Whether it exists, and then c and the level."""
    x, y = Ri.centre_x - Rj.centre_x, Ri.centre_y - Rj.centre_y
    cc = x * x + y * y
    if cc > 0 and cc > high(Ri, -x, -y) + high(Rj, x, y):
        M = max(high(Ri, -y, x) + high(Rj, y, -x), high(Ri, y, -x) + high(Rj, -y, x))
        e = M // isqrt(cc) + 1
        if e <= isqrt(limit):
            A = limit - e * e
            d = abs(isqrt(cc) - isqrt(A)) + 1
            return True, x, y, (A - cc - d * d) // 2
    return False, 0, 0, 0


@compiled
def sum_chords(node: Array, b: int, pairs: Array, limit: int) -> int:
    """`pairs` has 64i + j and w in turn. Gives HOLDS, CLOSED or a reason."""
    if not 0 <= b <= 30:
        return BAD_SUM
    F, S, scale, spent = np.zeros((len(node), 2), np.int64), 0, 1 << b, 0
    for at in range(0, len(pairs), 2):
        i, j, w = pairs[at] // 64, pairs[at] % 64, pairs[at + 1]
        spent += w
        if not (j < i < len(node) and w > 0 and spent <= scale):
            return BAD_SUM
        exists, x, y, level = chord(node[i], node[j], limit)
        if not exists:
            return NO_CHORD
        for axis, part in enumerate((w * x >> b, w * y >> b)):
            F[i, axis] += part
            F[j, axis] -= part
        wholes = level >> b  # w × level would not fit
        S -= w * wholes + (w * (level - wholes * scale) >> b)
        for R in (node[i], node[j]):
            S += R.right - R.left + R.top - R.bottom
    for i in range(len(node)):
        S += high(node[i], F[i, 0], F[i, 1])
    if S < 0:
        return CLOSED
    for i in range(len(node)):
        keep_side(node[i], F[i, 0], F[i, 1], high(node[i], F[i, 0], F[i, 1]) - S)
    return HOLDS


@compiled
def is_captured(node: Array, step: int, boxes: Array) -> bool:
    exists = False
    for k in range(len(boxes)):
        if boxes[k, 0] == step:
            exists, held = True, 0
            for R in node:
                is_across = boxes[k, 1] <= R.left and R.right <= boxes[k, 2]
                held += is_across and boxes[k, 3] <= R.bottom and R.top <= boxes[k, 4]
            if not held:
                return False
    return exists


@compiled
def replay(
    tile_set: int, steps: Array, tiles: Array, edges: Array, boxes: Array, limit: int, room: Array
) -> int:
    """HOLDS, or a reason. `room` is for the open nodes, of which the last is the current one."""
    count = 0
    for tile in range(len(tiles)):
        if tile_set >> tile & 1:
            room[count] = tiles[tile]
            count += 1
    open_nodes, at = 1, 0
    while open_nodes:
        node = room[(open_nodes - 1) * count : open_nodes * count]
        if not settle(node, tiles[0].span, limit):
            open_nodes -= 1
            continue
        if at == len(steps):
            return NO_STEP
        step, at = steps[at], at + 1
        if step < 0:
            if step <= -4096 or at + 1 - 2 * step > len(steps):
                return BAD_SUM
            outcome = sum_chords(node, steps[at], steps[at + 1 : at + 1 - 2 * step], limit)
            if outcome > HOLDS:
                return outcome
            open_nodes, at = open_nodes - (outcome == CLOSED), at + 1 - 2 * step
        elif step < 256:
            i, a, h = step // 4, step // 2 % 2, step % 2
            if i >= count:
                return BAD_HALVING
            if open_nodes == MOST_OPEN:
                return TOO_DEEP
            node[i].has_mark = 0
            sooner = room[open_nodes * count : (open_nodes + 1) * count]
            for k in range(count):
                sooner[k] = node[k]
            plus, minus = (sooner[i], node[i]) if h else (node[i], sooner[i])
            keep_side(plus, 1 - a, a, 0)
            keep_side(minus, a - 1, -a, 0)
            open_nodes += 1
        elif (edges & tile_set).all() and is_captured(node, step, boxes):
            open_nodes -= 1
        else:
            return BAD_CAPTURE
    return HOLDS if at == len(steps) else STEPS_LEFT


@compiled
def first_false(
    numbers: Array, lengths: Array, tiles: Array, edges: Array, boxes: Array, limit: int
) -> tuple[int, int]:
    """The place of the first lemma that does not hold, and its reason, or else (0, HOLDS)."""
    room, at = np.empty(MOST_OPEN * len(tiles), REGION), 0
    for place, length in enumerate(lengths):
        steps = numbers[at + 1 : at + length]
        outcome = replay(numbers[at], steps, tiles, edges, boxes, limit, room)
        if outcome != HOLDS:
            return place, outcome
        at += length
    return 0, HOLDS


class Replayer:
    """Replays the lemmas of one theorem. `boxes` are those of `capture_boxes`."""

    def __init__(self, theorem: Theorem, boxes: list[list[int]]) -> None:
        self.limit, self.boxes = theorem.limit, np.array(boxes, np.int64).reshape(-1, 5)
        self.tiles = np.zeros(theorem.columns * theorem.rows, REGION)
        for tile, R in enumerate(self.tiles):
            row, column = divmod(tile, theorem.columns)
            xs, ys = (column + (NX > 0)) * theorem.width, (row + (NY > 0)) * theorem.height
            R["level"] = NX * xs + NY * ys
            follow_levels(R)
        bits = 1 << np.arange(len(self.tiles)).reshape(theorem.rows, theorem.columns)
        self.edges = np.array([edge.sum() for edge in (bits[0], bits[-1], bits.T[0], bits.T[-1])])

    def tile_sets(self, lemmas: list[list[int]]) -> Array:
        """Raises `Invalid` unless all the lemmas hold."""
        numbers = np.fromiter(chain.from_iterable(lemmas), np.int64)
        lengths = np.fromiter(map(len, lemmas), np.int64)
        place, outcome = first_false(
            numbers, lengths, self.tiles, self.edges, self.boxes, self.limit
        )
        if outcome != HOLDS:
            raise Invalid(f"the lemma of tile set {lemmas[place][0]}: {REASONS[outcome]}")
        return np.array([lemma[0] for lemma in lemmas], np.int64)
