"""Soft circles in a fixed square: their energy, its gradient, and the lists of near circles.

Lengths are in units that make the diameter about 1. With t the squared diameter, a pair at
distance d has the energy (t - d²)²/4 where that difference is positive, and a centre that is e
beyond a wall has 2e², half that of a circle against its mirror image.

A state is one flat array: a guard, every x, every y, a guard. Both halves are padded to a
multiple of WIDTH with circles that are far from everything. A block is WIDTH circles in a row of
that list, and its near list holds shifts of the list, not circles: one shift serves all lanes with
a plain load, and a lane whose partner is not near adds nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from ...plumbing.jit import bare_inline, bare_kernel, new_record
from .geometry import nominal_side
from .simd import WIDTH, aligned, any_lane, largest, least, load, splat, store, total, where

GUARD = WIDTH
FAR = 1e3  # beyond every real coordinate

# Diameters of margin in the near lists: under √3 - 1, so a lattice's second neighbours stay out.
SKIN = 0.6

# Room for each block's shifts. A sorted packing needs about 20.
SHIFTS_A_BLOCK = 400


Walls = np.dtype([(side, "f8") for side in ("left", "right", "bottom", "top")])

# A block's bounding box, the highest top up to this block, and the lowest bottom from it on.
Box = np.dtype([(side, "f8") for side in ("left", "right", "bottom", "top", "highest", "lowest")])


class Soft(NamedTuple):
    """Everything about n soft circles but their state."""

    n: int
    half: int  # length of the padded x part of a state
    walls: Any  # a record of `Walls`, between which the centres belong
    free: np.ndarray  # (half,) 1 for a circle that may move, 0 for padding or a frozen one
    anchor: np.ndarray  # the state at which the near lists were made
    listed: np.ndarray  # (1,) the distance up to which they hold every pair
    boxes: np.ndarray  # (blocks,) each block's `Box`
    ends: np.ndarray  # (blocks,) where each block's shifts end
    shifts: np.ndarray  # where in a state each shifted block's x begins


def new_state(n: int, dtype: type = np.float64) -> np.ndarray:
    half = -(-n // WIDTH) * WIDTH
    state = aligned(2 * half + 2 * GUARD, dtype, -10 * FAR)
    state[GUARD:-GUARD] = 0
    state[GUARD + half + n : -GUARD] = FAR + 4 * np.arange(half - n)
    return state


def new_soft(n: int, dtype: type = np.float64) -> Soft:
    anchor = new_state(n, dtype)
    half = len(anchor) // 2 - GUARD
    walls, free = new_record(Walls), aligned(half, dtype)
    walls.right = walls.top = nominal_side(n) / 2
    walls.left = walls.bottom = -walls.right
    free[:n] = 1
    blocks = half // WIDTH
    ends, shifts = np.zeros(blocks, np.uint32), np.zeros(blocks * SHIFTS_A_BLOCK, np.uint32)
    return Soft(n, half, walls, free, anchor, np.zeros(1), np.zeros(blocks, Box), ends, shifts)


def centres(state: np.ndarray, n: int) -> np.ndarray:
    """A view of the state's circles, shape (n, 2)."""
    return state[GUARD:-GUARD].reshape(2, -1)[:, :n].T


@bare_inline
def coordinates(soft: Soft, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Views of their x and y, for kernels."""
    return state[GUARD : GUARD + soft.n], state[GUARD + soft.half : GUARD + soft.half + soft.n]


@bare_inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(0, len(source), WIDTH):
        store(target, i, load(source, i))


@bare_inline
def _box_blocks(soft: Soft, state: np.ndarray) -> None:
    boxes = soft.boxes
    top = -FAR
    for block in range(len(boxes)):
        at = GUARD + block * WIDTH
        x, y = load(state, at), load(state, at + soft.half)
        real = y < FAR / 2
        box = boxes[block]
        box.left, box.right = least(where(real, x, FAR)), largest(where(real, x, -FAR))
        box.bottom, box.top = least(y), largest(where(real, y, -FAR))
        box.highest = top = max(top, box.top)
    bottom = FAR
    for block in range(len(boxes) - 1, -1, -1):
        boxes[block].lowest = bottom = min(bottom, boxes[block].bottom)


@bare_kernel
def list_near(soft: Soft, state: np.ndarray, reach: float) -> None:
    """List each block's shifts that bring some pair within `reach`.

    The blocks' bounding boxes are the cells: only blocks whose boxes are near get scanned.
    """
    _box_blocks(soft, state)
    boxes, shifts, half = soft.boxes, soft.shifts, soft.half
    square = splat(state, reach * reach)
    count = lowest = 0
    for block in range(len(boxes)):
        at = GUARD + block * WIDTH
        x, y = load(state, at), load(state, at + half)
        left, right = boxes[block].left - reach, boxes[block].right + reach
        bottom, top = boxes[block].bottom - reach, boxes[block].top + reach
        while lowest < block and boxes[lowest].highest < boxes[block].lowest - reach:
            lowest += 1
        scanned = 0
        for other in range(lowest, len(boxes)):
            if boxes[other].lowest > top:
                break
            apart = (boxes[other].left > right) | (boxes[other].right < left)
            apart |= (boxes[other].bottom > top) | (boxes[other].top < bottom)
            # Only a heap of circles fills the lists, and a descent from it is merely a poor one.
            if apart or count + 2 * WIDTH > len(shifts):
                continue
            first = max(scanned, GUARD + (other - 1) * WIDTH + 1)
            scanned = GUARD + (other + 1) * WIDTH
            for shift in range(first, scanned):
                dx, dy = x - load(state, shift), y - load(state, shift + half)
                shifts[np.uint64(count)] = shift
                count += any_lane(dx * dx + dy * dy < square) & (shift != at)
        soft.ends[block] = count
    copy(state, soft.anchor)
    soft.listed[0] = reach


@bare_inline
def _keep_listed(soft: Soft, state: np.ndarray, t: float) -> None:
    """Remake the near lists unless the circles have moved too little to have outrun them."""
    moved = splat(state, 0.0)
    for at in range(GUARD, GUARD + soft.half, WIDTH):
        dx = load(state, at) - load(soft.anchor, at)
        dy = load(state, at + soft.half) - load(soft.anchor, at + soft.half)
        moved = max(moved, dx * dx + dy * dy)
    diameter = np.sqrt(max(t, 0.0))
    margin = max(0.0, soft.listed[0] - diameter) / 2
    if any_lane(splat(state, margin * margin) <= moved):
        list_near(soft, state, diameter + SKIN)


@bare_inline
def energy(soft: Soft, state: np.ndarray, t: float, gradient: np.ndarray) -> tuple[float, float]:
    """The energy and its derivative in t. The gradient goes to `gradient`, shape (2·half,)."""
    _keep_listed(soft, state, t)
    half, shifts = soft.half, soft.shifts
    zero, square = splat(state, 0.0), splat(state, t)
    squares = overlaps = outside = zero
    left, right = splat(state, soft.walls.left), splat(state, soft.walls.right)
    bottom, top = splat(state, soft.walls.bottom), splat(state, soft.walls.top)
    slot = np.uint64(0)
    for block in range(len(soft.ends)):
        at = block * WIDTH
        x, y = load(state, GUARD + at), load(state, GUARD + half + at)
        free = load(soft.free, at)
        gx, gy = (x - max(min(x, right), left)) * free, (y - max(min(y, top), bottom)) * free
        outside += gx * gx + gy * gy
        gx, gy = gx * 4.0, gy * 4.0
        block_squares = zero
        end = np.uint64(soft.ends[block])
        while slot < end:
            shift = np.int64(shifts[slot])
            dx, dy = load(state, shift) - x, load(state, shift + half) - y
            overlap = max(square - dx * dx - dy * dy, zero)
            gx += overlap * dx
            gy += overlap * dy
            block_squares += overlap * overlap
            overlaps += overlap
            slot += np.uint64(1)
        squares += block_squares
        store(gradient, at, gx * free)
        store(gradient, half + at, gy * free)
    # Each pair was met from both sides.
    return float(total(squares * 0.125 + outside * 2.0)), float(total(overlaps)) * 0.25


@bare_kernel
def own_energies(soft: Soft, state: np.ndarray, t: float, energies: np.ndarray) -> None:
    """Each circle's share of the pairs' energy, into `energies`, shape (half,)."""
    _keep_listed(soft, state, t)
    slot = 0
    for block in range(len(soft.ends)):
        at = GUARD + block * WIDTH
        x, y, squares = load(state, at), load(state, at + soft.half), splat(state, 0.0)
        for shift in soft.shifts[slot : soft.ends[block]]:
            dx, dy = load(state, shift) - x, load(state, shift + soft.half) - y
            overlap = max(t - dx * dx - dy * dy, 0.0)
            squares += overlap * overlap
        store(energies, block * WIDTH, squares * 0.125)
        slot = soft.ends[block]
