"""The contact equations of a packing, without those that its lattice and symmetry repeat.

Most good packings have more contacts than unknowns, and a numerical test cannot show that the
spare ones close exactly. They close because contacts come in equal copies: the opposite sides of a
rhombus, the sides of a triangle, the images in a mirror. So contacts that agree up to a turn by a
multiple of 30° and a reflection are *defined* to be such copies of one unknown vector, a
*direction*. All copies then have length m as soon as their direction has. What remains to be
demanded is linear: each cycle of contacts closes, and each wall contact is on its wall.

The coefficients lie in Q(√3), so repeated linear equations are found exactly. Guessing the
copies wrongly can only make the equations unsolvable: any solution has every contact exact.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..refinement.constraints import Constraints, Integers

# A linear form in x. It maps (k, 0) to the factor of x[k], and (k, 1) to that of √3·x[k].
Form = dict[tuple[int, int], int]
ONE = 0  # x[ONE] is the square's side, which is known
M = 1  # x[M] is m

# Twice the cosine of 30°·k, as (p, q) for p + q√3. The sine is three places earlier.
_HALF_TURN = [(2, 0), (0, 1), (1, 0), (0, 0), (-1, 0), (0, -1)]
_COSINE = _HALF_TURN + [(-p, -q) for p, q in _HALF_TURN]
_COSINES = np.array(_COSINE, dtype=object)


@dataclass(frozen=True)
class Directions:
    """The contacts between circles, as copies of a few vectors. Lengths are in grid units.

    Contact e is vectors[which[e]], with y times mirror[e], then turned by 30° times turn[e].
    """

    vectors: Integers  # shape (k, 2), at angles from 0° to 15°
    which: list[int]
    mirror: list[int]
    turn: list[int]
    mismatch: int  # no stored contact is farther than this from its copy

    @classmethod
    def of(cls, offsets: Integers, side: int, tolerance: int) -> "Directions":
        """Group the contacts with these offsets, where they agree within the tolerance."""
        x, y = offsets.T
        angles = np.arctan2((y / side).astype(np.float64), (x / side).astype(np.float64))
        turn = np.rint(angles / (math.pi / 6)).astype(np.intp) % 12
        scaled = np.array([side, math.isqrt(3 * side * side)], dtype=object)
        cos, sin = _COSINES[turn] @ scaled, _COSINES[turn - 3] @ scaled
        along, across = (cos * x + sin * y) // (2 * side), (cos * y - sin * x) // (2 * side)
        reduced = np.column_stack([along, abs(across)])

        order = np.argsort(reduced[:, 1])
        is_new = np.concatenate([[True], np.diff(reduced[order, 1]) > tolerance])
        which = np.empty(len(order), dtype=np.intp)
        which[order] = np.cumsum(is_new) - 1
        vectors = reduced[order[is_new]]
        rounding = 4  # each component of `reduced` is less than two units off
        mismatch = abs(reduced - vectors[which]).sum(axis=1).max() + rounding
        mirror = np.where(across < 0, -1, 1)
        return cls(vectors, which.tolist(), mirror.tolist(), turn.tolist(), mismatch)


class Equations:
    """Equations whose every solution has all the contacts exact.

    They are `linear` forms that must vanish, and x[k]² + x[k + 1]² = m² for each k in `circular`.
    A circle's place is that of its cluster's first circle plus a chain of at most `depth` contacts.
    """

    def __init__(
        self,
        points: Integers,
        m: int,
        side: int,
        contacts: Constraints,
        directions: Directions,
        tolerance: int,
    ) -> None:
        self.values: list[int] = [side, m]  # of x at the stored packing, in grid units
        self.depth = 0
        self._directions = directions
        self._unknown: dict[int, int] = {}  # a direction's number -> that of its first unknown
        demands = self._cycles_and_walls(points, contacts)
        self.circular = list(self._unknown.values())
        self.linear = _independent([*self._mirror_lines(tolerance), *demands])

    def _cycles_and_walls(self, points: Integers, contacts: Constraints) -> list[Form]:
        """Place the circles along a spanning forest, and demand every contact that it left out."""
        links, walls = defaultdict(list), defaultdict(list)
        for contact, (i, j) in enumerate(contacts.pairs.tolist()):
            links[j].append((contact, i, 1))
            links[i].append((contact, j, -1))
        for circle, axis, end in contacts.walls.tolist():
            walls[circle].append((axis, end))

        demands: list[Form] = []
        depths: dict[int, int] = {}
        for first in sorted({*links, *walls}):
            if first in depths:
                continue
            k = self._add_unknowns(points[first])
            places: dict[int, list[Form]] = {first: [{(k, 0): 2}, {(k + 1, 0): 2}]}  # doubled
            depths[first], queue = 0, deque([first])
            while queue:
                circle = queue.popleft()
                place = places.pop(circle)
                demands += [_sum(place[axis], {(ONE, 0): 2}, -end) for axis, end in walls[circle]]
                for contact, other, sign in links[circle]:
                    if other in depths and other not in places:
                        continue  # this contact was met from its other end
                    steps = self._offset(contact)
                    reached = [_sum(p, step, sign) for p, step in zip(place, steps, strict=True)]
                    if other in places:
                        demands += [_sum(reached[axis], places[other][axis], -1) for axis in (0, 1)]
                    else:
                        places[other], depths[other] = reached, depths[circle] + 1
                        queue.append(other)
        self.depth = max(depths.values())
        return [form for form in demands if form]

    def _add_unknowns(self, values: Integers) -> int:
        self.values += values.tolist()
        return len(self.values) - 2

    def _offset(self, contact: int) -> tuple[Form, Form]:
        """Twice the x and the y of a contact's offset."""
        directions = self._directions
        which, mirror = directions.which[contact], directions.mirror[contact]
        if which not in self._unknown:
            self._unknown[which] = self._add_unknowns(directions.vectors[which])
        k, turn = self._unknown[which], directions.turn[contact]
        cos, sin = _COSINE[turn], _COSINE[turn - 3]
        return (
            _sum(_term(k, cos), _term(k + 1, sin), -mirror),
            _sum(_term(k, sin), _term(k + 1, cos), mirror),
        )

    def _mirror_lines(self, tolerance: int) -> Iterator[Form]:
        """Demand that a direction at 0° or 15°, which is its own mirror image, stays there."""
        for k in self.circular:
            x, y = self.values[k : k + 2]
            if y <= tolerance:
                yield {(k + 1, 0): 1}
            elif abs(2 * x - math.isqrt(3 * x * x) - y) <= tolerance:  # tan 15° = 2 - √3
                yield {(k, 0): 2, (k, 1): -1, (k + 1, 0): -1}


def _independent(forms: list[Form]) -> list[Form]:
    """Some of the forms, of which all are combinations with coefficients in Q(√3)."""
    pivots: dict[tuple[int, int], Form] = {}

    def extends_span(form: Form) -> bool:
        while form:
            lead = max(form)
            if not (pivot := pivots.get(lead)):
                pivots[lead] = form
                return True
            form = _sum({key: c * pivot[lead] for key, c in form.items()}, pivot, -form[lead])
            common = math.gcd(*form.values())
            form = {key: c // common for key, c in form.items()}
        return False

    kept = []
    for form in forms:
        if extends_span(form):
            extends_span(_times_root3(form))
            kept.append(form)
    return kept


def _term(k: int, coefficient: tuple[int, int]) -> Form:
    return {(k, part): c for part, c in enumerate(coefficient) if c}


def _sum(form: Form, other: Form, factor: int) -> Form:
    """form + factor · other, without zero entries."""
    total = dict(form)
    for key, c in other.items():
        if value := total.get(key, 0) + factor * c:
            total[key] = value
        else:
            total.pop(key, None)
    return total


def _times_root3(form: Form) -> Form:
    return {(k, 1 - part): 3 * c if part else c for (k, part), c in form.items()}
