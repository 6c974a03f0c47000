"""The LP relaxation of the all-quadratic model over a node's regions (Locatelli and Raber).

The constraint |pᵢ − pⱼ|² ≥ t² keeps the pair's offset out of a disc. The two regions allow the
offset only a narrow strip, so it lies beyond the chord that the strip cuts from the disc. That is
one linear inequality with integer terms. Its level is in square steps, far finer than the grid,
which is how a gap of a thousandth of a step can be closed.

Points are measured from the centres of their regions: pᵢ = centreᵢ + uᵢ.
"""

from math import hypot

import numpy as np

from ...plumbing.jit import bare_kernel, kernel
from ..checker.regions import centre, highest, keep_side, whole_root
from .regions import Integers, extent, gaps
from .simplex import Floats, extremes, widest_margin

WEIGHT_BITS = 30  # the weights of the chords sum to at most 2**30

# The inequality (x, y)·(uᵢ − uⱼ) ≥ level, and the weight that it has in the sum.
CHORD = np.dtype([(name, np.int64) for name in ("i", "j", "x", "y", "level", "weight")])
Chords = np.ndarray


@bare_kernel
def find_chords(regions: Integers, limit: int, chords: Chords) -> int:
    """List the chords that some points of the regions would break. Gives their count.

    `regions` is (points, 2, SIDES), and `chords` has room for one a pair.
    """
    count = 0
    for i in range(len(regions)):
        for j in range(i):
            one, other = regions[i], regions[j]
            dx, dy = gaps(one, other)
            if dx * dx + dy * dy >= limit:
                continue
            (x, y), (other_x, other_y) = centre(one), centre(other)
            x, y = x - other_x, y - other_y
            square = x * x + y * y
            least = -highest(one, -x, -y) - highest(other, x, y)
            if square + least <= 0:
                continue  # the offset may point backwards, beyond the opposite chord
            left = highest(one, -y, x) + highest(other, y, -x)
            right = highest(one, y, -x) + highest(other, -y, x)
            across = max(left, right) // whole_root(square) + 1
            if across > whole_root(limit):
                continue
            along = limit - across * across
            excess = abs(whole_root(square) - whole_root(along)) + 1
            level = (along - square - excess * excess) // 2
            if level > least:
                chord = chords[count]
                chord.i, chord.j, chord.x, chord.y, chord.level = i, j, x, y, level
                count += 1
    return count


@kernel
def linear_program(regions: Integers, chords: Chords) -> tuple[Floats, Floats, Floats]:
    """The chords as slack + rows·x ≥ 0 with |x| ≤ reach, for x from the middles of the boxes.

    `regions` is (points, 2, SIDES). Gives rows (chords, 2 · points), slack (chords,) and reach
    (2 · points,).
    """
    reach = np.empty(2 * len(regions))
    for i in range(len(regions)):
        for axis in range(2):
            low, high = extent(regions[i], axis)
            reach[2 * i + axis] = (high - low) / 2
    rows, slack = np.zeros((len(chords), len(reach))), np.empty(len(chords))
    scale = 1.0
    for chord in chords:
        scale = max(scale, hypot(chord.x, chord.y))
    for k, chord in enumerate(chords):
        slack[k] = -chord.level / scale
        for axis, normal in enumerate((chord.x / scale, chord.y / scale)):
            for i, sign in ((chord.i, 1), (chord.j, -1)):
                rows[k, 2 * i + axis] = sign * normal
                slack[k] += sign * normal * (reach[2 * i + axis] % 1)  # the centre is rounded down
    return rows, slack, reach


@kernel
def solve(regions: Integers, chords: Chords, points: Floats, bits: int) -> None:
    """Put in `points` those that meet the chords by the widest margin, and weigh the chords.

    The weights are the LP's duals, rounded down to `bits` binary places. `regions` is
    (points, 2, SIDES), `chords` is (chords,), and `points` is (points, 2).
    """
    rows, slack, reach = linear_program(regions, chords)
    moves, duals = widest_margin(rows, slack, reach)
    for k in range(len(moves)):
        points[k // 2, k % 2] = extent(regions[k // 2], k % 2)[0] + reach[k]
        if abs(moves[k]) <= reach[k] + 1:  # whatever the simplex did, stay in the box
            points[k // 2, k % 2] += moves[k]
    weigh(chords, duals, bits)


@kernel
def solve_for_width(regions: Integers, chords: Chords, i: int, axis: int, bits: int) -> float:
    """The share of a box's width that the chords allow. Weighs them to cut its worse end.

    `regions` is (points, 2, SIDES), of which the box is that of number i. `chords` is (chords,).
    """
    rows, slack, reach = linear_program(regions, chords)
    least, below, most, above = extremes(rows, slack, reach, 2 * i + axis)
    weigh(chords, below if least + most > 0 else above, bits)
    return (most - least) / (2 * reach[2 * i + axis])


@kernel
def weigh(chords: Chords, duals: Floats, bits: int) -> None:
    """Turn any numbers at all into whole weights ≥ 0 whose sum is at most 2**WEIGHT_BITS."""
    total = 0.0
    for dual in duals:
        total += dual if dual > 0 else 0.0
    for k, chord in enumerate(chords):
        share = duals[k] / total
        usable = duals[k] > 0 and share <= 1  # false for NaN
        chord.weight = int(share * 2**bits) << (WEIGHT_BITS - bits) if usable else 0


@kernel
def apply_weights(regions: Integers, chords: Chords) -> bool:
    """Sum the chords in exact integers. False if the sum shows that the node holds no packing.

    Any weights ≥ 0 give a true inequality Σ gᵢ·uᵢ ≥ level, so wrong duals only weaken the test.
    If the regions can reach that level, each is cut down to the part that lets them.
    `regions` is (points, 2, SIDES), and `chords` is (chords,).
    """
    forces = np.zeros((len(regions), 2), np.int64)
    spare = 0
    for chord in chords:
        if chord.weight:
            high, low = divmod(chord.level, 2**WEIGHT_BITS)
            spare -= chord.weight * high + (chord.weight * low >> WEIGHT_BITS)
            for axis, normal in enumerate((chord.x, chord.y)):
                for i, sign in ((chord.i, 1), (chord.j, -1)):
                    forces[i, axis] += sign * (chord.weight * normal >> WEIGHT_BITS)
                    start, end = extent(regions[i], axis)
                    spare += end - start  # the most that rounding the force can cost
    for i in range(len(regions)):
        spare += highest(regions[i], forces[i, 0], forces[i, 1])
    if spare < 0:
        return False
    for i in range(len(regions)):
        gx, gy = forces[i, 0], forces[i, 1]
        keep_side(regions[i], gx, gy, highest(regions[i], gx, gy) - spare)
    return True
