"""A packing's symmetry group, and a fingerprint that its mirror images and reorderings share.

The group is that of the fixed circles, or of all circles if none is fixed.
"""

import hashlib
from decimal import Decimal

from ..proof.certificate import EXACT, Certificate
from ..refinement.digits import RECORD_DIGITS
from .outcome import Structure

# Coordinates are compared at this many decimals: far above their error, so that two copies of one
# coordinate all but never fall on either side of a rounding boundary.
_FINE_DIGITS = 28
_ROUGH_DIGITS = 7
_OFFSET = Decimal("0.3819660112501")  # keeps the boundaries away from simple fractions

# The square's symmetries, as (swap x and y, then flip x, then flip y). The identity comes first.
_MOTIONS = [(swap, x, y) for swap in (False, True) for x in (False, True) for y in (False, True)]
_HALF_TURN = (False, True, True)
_QUARTER_TURN = (True, True, False)


def symmetry(certificate: Certificate, structure: Structure) -> tuple[str, str]:
    """The group (C1, C2, C4, D1, D2 or D4) and the fingerprint, both of the fixed circles.

    Where no circle is fixed, all count.
    """
    rattlers = set(structure.rattlers)
    points = [p for i, p in enumerate(certificate.points) if i not in rattlers]
    refined = structure.threshold.adjusted() <= -RECORD_DIGITS
    digits = _FINE_DIGITS if refined else _ROUGH_DIGITS

    def cells(c: Decimal) -> tuple[int, ...]:
        ends = (c, EXACT.subtract(1, c))
        return tuple(int(EXACT.add(EXACT.scaleb(end, digits), _OFFSET)) for end in ends)

    rounded = [(cells(x), cells(y)) for x, y in points or certificate.points]
    images = {
        (swap, flip_x, flip_y): sorted((p[swap][flip_x], p[not swap][flip_y]) for p in rounded)
        for swap, flip_x, flip_y in _MOTIONS
    }
    group = [motion for motion, image in images.items() if image == images[_MOTIONS[0]]]
    turns = 4 if _QUARTER_TURN in group else 2 if _HALF_TURN in group else 1
    name = f"{'D' if len(group) > turns else 'C'}{turns}"
    text = repr((certificate.n, min(images.values())))
    return name, hashlib.sha256(text.encode()).hexdigest()[:32]
