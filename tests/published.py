"""One packing whose m is known exactly, written in the layouts that the field publishes."""

import json
from decimal import Decimal, localcontext

with localcontext(prec=60):
    # The optimum for six points: m = sqrt(13) / 6.
    M = Decimal(13).sqrt() / 6
    THIRD = Decimal(1) / 3
    POINTS = [(0, 0), (1, 0), (0.5, THIRD), (0, 2 * THIRD), (1, 2 * THIRD), (0.5, 1)]
    POINTS = [(Decimal(x), Decimal(y)) for x, y in POINTS]
    RADIUS = M / (2 * (1 + M))
    SIDE = 1 / RADIUS
    CORNERED = [tuple(RADIUS + c / (1 + M) for c in point) for point in POINTS]
    CENTRED = [tuple(c - Decimal("0.5") for c in centre) for centre in CORNERED]
    UNIT_CIRCLES = [tuple(c * SIDE for c in centre) for centre in CENTRED]


def lines(rows, places=15, separator=" "):
    cells = ([f"{c:.{places}f}" if isinstance(c, Decimal) else str(c) for c in r] for r in rows)
    return "".join(separator.join(row) + "\n" for row in cells)


def solution(centres=UNIT_CIRCLES, side=SIDE, places=17):
    return lines([(len(centres), side), *centres], places, "    ")


def packomania(centres=CENTRED, radius=RADIUS, places=12):
    head = f"#\n# coordinates of csq{len(centres)}\n#\n#   x-coord   y-coord   radius\n# -------\n"
    return head + lines([(i, x, y, radius) for i, (x, y) in enumerate(centres, 1)], places, "  ")


def old_packomania():
    return lines([(i, x, y) for i, (x, y) in enumerate(CENTRED, 1)], 30, "  ")


def pck(centres=CENTRED, radius=RADIUS, author="Péter Szabó", places=15):
    return lines([(radius,), (author,), *centres], places)


def arena(centres=CORNERED, radius=RADIUS, places=15):
    pairs = [[f"{c:.{places}f}" for c in centre] for centre in centres]
    return json.dumps({"centers": pairs, "radius": f"{radius:.{places}f}"}, indent=2)


def plain():
    return lines(POINTS)


def table():
    return lines([("x", "y", "radius"), *((x, y, RADIUS) for x, y in CORNERED)], separator=",")


LAYOUTS = [solution, packomania, old_packomania, pck, arena, plain, table]


def moved(centres, index, dx=0, dy=0):
    """The centres, with one of them shifted."""
    x, y = centres[index]
    with localcontext(prec=60):
        return [*centres[:index], (x + Decimal(dx), y + Decimal(dy)), *centres[index + 1 :]]
