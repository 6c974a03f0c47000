"""Check a certificate of an upper bound, independently of packfarm.

This is written from docs/certificates.md alone, and uses that page's words as names. It must share
no code with packfarm, so that a slip in one checker is not also in the other.
"""

import argparse
import json
import random
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from math import ceil, floor, isqrt
from os import PathLike
from typing import Any

Vector = tuple[int, int]
Point = tuple[Fraction, Fraction]
Lemma = tuple[str, int, list[list[int]]]  # where it stands in the file, its tile set, its steps

G = 1_008_000_000
NORMALS = [(1, 0), (2, 1), (1, 1), (1, 2), (0, 1), (-1, 2), (-1, 1), (-2, 1)]
NORMALS += [(-x, -y) for x, y in NORMALS]
WALLS = {"left": (0, 1), "right": (0, -1), "bottom": (1, 1), "top": (1, -1)}  # axis, entry of J
MARGIN = Fraction(1, 10**30)
BOTH_AXES = [(0, 0), (1, 0), (0, 1), (1, 1)]


class Invalid(Exception):
    """The certificate breaks a rule."""


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise Invalid(reason)


# The file


def objects(lines: Iterable[bytes]) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            try:
                value = json.loads(line.decode())
            except (ValueError, RecursionError) as error:
                raise Invalid(f"line {number} cannot be read as JSON: {error}") from None
            require(isinstance(value, dict), f"line {number} is not a JSON object")
            yield value


def whole(value: Any, name: str, least: int, most: int) -> int:
    # isinstance would let JSON's true and false through.
    fits = type(value) is int and least <= value <= most
    require(fits, f"{name} must be a whole number from {least} to {most}")
    return value


def decimal(value: Any, name: str, places: int) -> Fraction:
    fits = isinstance(value, str) and re.fullmatch(rf"[0-9](\.[0-9]{{1,{places}}})?", value)
    require(bool(fits), f"{name} must be one digit and up to {places} decimals, in quotes")
    return Fraction(value)


def listing(value: Any, name: str, length: int | None = None) -> list[Any]:
    require(isinstance(value, list), f"{name} must be a list")
    require(length is None or len(value) == length, f"{name} must have {length} entries")
    return value


class Theorem:
    def __init__(self, line: dict[str, Any]) -> None:
        require(line.get("format") == "packfarm upper bound", "this is not a packfarm upper bound")
        version = whole(line.get("format_version"), "format_version", 1, 2)
        self.n = whole(line.get("n"), "n", 2, 64)
        self.columns = whole(line.get("columns"), "columns", 1, 7)
        self.rows = whole(line.get("rows"), "rows", 1, 8)
        self.upper = decimal(line.get("upper"), "upper", 30 if version == 1 else 100)
        require(0 < self.upper <= Fraction(3, 2), "upper must be above 0 and at most 1.5")
        self.target, self.optima = self.upper, 0
        if version == 2:
            self.target = decimal(line.get("lower"), "lower", 100)
            close = 0 < self.upper - self.target <= Fraction(1, 10**40)
            require(close, "lower must be below upper, by 1e-40 at most")
            self.optima = whole(line.get("optima"), "optima", 1, 64)
        self.limit = floor((self.target * G) ** 2)
        self.width, self.height = G // self.columns, G // self.rows  # 1 to 8 all divide G
        require(self.width**2 + self.height**2 < self.limit, "a tile's diagonal is too long")
        self.k = min(2, (self.rows - 1) // 2)


def lemmas_of(pieces: Iterable[dict[str, Any]], theorem: Theorem) -> Iterator[Lemma]:
    """Yield every lemma, and check the pieces' ranges on the way."""
    cases, stop = 2 ** (theorem.columns * (theorem.rows - theorem.k)), 0
    for p, piece in enumerate(pieces):
        start = whole(piece.get("start"), f"piece {p}: start", 0, cases)
        require(start == stop, f"piece {p} must start at case {stop}")
        stop = whole(piece.get("stop"), f"piece {p}: stop", start + 1, cases)
        for index, lemma in enumerate(listing(piece.get("lemmas"), f"piece {p}: lemmas")):
            where = f"piece {p}, lemma {index}"
            small = all(type(v) is int and abs(v) < 2**62 for v in listing(lemma, where))
            require(small and lemma != [], f"{where} must hold whole numbers below 2^62 in size")
            tile_set = whole(
                lemma[0], f"{where}: its tile set", 1, 2 ** (theorem.columns * theorem.rows) - 1
            )
            steps, at = [], 1
            while at < len(lemma):
                length = 2 - 2 * lemma[at] if lemma[at] < 0 else 1
                require(at + length <= len(lemma), f"{where} ends in the middle of a sum")
                steps.append(lemma[at : at + length])
                at += length
            yield where, tile_set, steps
    require(stop == cases, f"the pieces stop at case {stop} of {cases}")


# A listed packing


@dataclass
class Packing:
    fixed: list[Point]
    radius: int


def image(point: Point, q: int) -> Point:
    x, y = (point[1], point[0]) if q & 4 else point
    return (1 - x if q & 1 else x, 1 - y if q & 2 else y)


def squared_distance(a: Point, b: Point) -> Fraction:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2


def listed_packing(line: dict[str, Any], theorem: Theorem) -> Packing:
    """Check a listed packing's form, and its rules 1 to 4."""
    n, L = theorem.n, theorem.target
    z: list[Point] = []
    for pair in listing(line.get("points"), "points", n):
        x, y = (decimal(v, "a coordinate", 100) for v in listing(pair, "a point", 2))
        require(x <= 1 and y <= 1, "a point lies outside the square")
        z.append((x, y))

    contacts = listing(line.get("contacts"), "contacts")
    require(len(contacts) <= 512, "there are more than 512 contacts")
    forces, gaps = [], []
    J: list[dict[tuple[int, int], Fraction]] = []  # each row's entries, by point and axis
    for contact in contacts:
        i, j, force = listing(contact, "a contact", 3)
        whole(i, "a contact's point", 0, n - 1)
        require(type(force) is int and force > 0, "a force must be a whole number above 0")
        forces.append(force)
        if isinstance(j, str) and j in WALLS:
            axis, sign = WALLS[j]
            gaps.append(z[i][axis] if sign == 1 else 1 - z[i][axis])
            J.append({(i, axis): Fraction(sign)})
        else:
            require(whole(j, "a contact's other point", 0, n - 1) != i, "a point touches itself")
            gaps.append((squared_distance(z[i], z[j]) - L**2) / 2)
            J.append({(p, a): z[p][a] - z[q][a] for p, q in ((i, j), (j, i)) for a in (0, 1)})
    require(any(j not in WALLS for _, j, _ in contacts), "no contact is between two points")
    fixed = sorted({point for row in J for point, _ in row})
    coordinates = list(product(fixed, (0, 1)))

    B = []
    for row in listing(line.get("inverse"), "inverse", len(coordinates)):
        entries = listing(row, "a row of inverse", len(contacts))
        require(all(type(v) is int for v in entries), "inverse must hold whole numbers")
        B.append([Fraction(v, 10**6) for v in entries])
    r = whole(line.get("radius"), "radius", 1, floor(L * G / 3))

    def times_J(vector: Iterable[Fraction | int]) -> dict[tuple[int, int], Fraction]:
        result = dict.fromkeys(coordinates, Fraction(0))
        for factor, row in zip(vector, J, strict=True):
            for coordinate, entry in row.items():
                result[coordinate] += factor * entry
        return result

    s = max(gaps)
    rho = sum(abs(entry) for entry in times_J(forces).values())
    alpha = max(
        sum(abs(entry - (1 if column == own else 0)) for column, entry in times_J(row).items())
        for own, row in zip(coordinates, B, strict=True)
    )
    beta = max(abs(entry) / force for row in B for entry, force in zip(row, forces, strict=True))
    K = 4 * beta * sum(forces)

    for i, j in combinations(range(n), 2):
        least = L if i in fixed and j in fixed else L + MARGIN
        require(squared_distance(z[i], z[j]) >= least**2, f"points {i} and {j} break rule 1")
    require(alpha + beta * rho <= Fraction(1, 2), "the inverse and the forces break rule 2")
    require(8 * K * r <= G, "the radius breaks rule 3")
    require(L + s / L + 6 * K * s < theorem.upper, "the gaps break rule 4")
    return Packing([z[i] for i in fixed], r)


def listed_packings(lines: Iterator[dict[str, Any]], theorem: Theorem) -> list[Packing]:
    packings = []
    for p in range(theorem.optima):
        try:
            packings.append(listed_packing(next(lines, {}), theorem))
        except Invalid as error:
            raise Invalid(f"listed packing {p}: {error}") from None
    # Squaring keeps the order, since the target is above a tile's diagonal and so above MARGIN.
    least, most = MARGIN**2, (theorem.target - MARGIN) ** 2
    for (p, this), (later, that) in combinations(enumerate(packings), 2):
        for q in range(8):
            pairs = product(this.fixed, [image(point, q) for point in that.fixed])
            differ = any(least < squared_distance(a, b) < most for a, b in pairs)
            require(differ, f"listed packings {p} and {later} break rule 5")
    return packings


# Regions


def dot(a: Vector, b: Vector) -> int:
    return a[0] * b[0] + a[1] * b[1]


def minus(a: Vector, b: Vector) -> Vector:
    return (a[0] - b[0], a[1] - b[1])


def opposite(a: Vector) -> Vector:
    return (-a[0], -a[1])


class Region:
    """A region never changes, so the copies of a node can share it."""

    def __init__(self, levels: list[int]) -> None:
        self.levels, self.span = levels, sum(levels)
        self.vertices: list[Vector] = []
        for d in range(16):
            # Cramer's rule: neighbouring normals have the determinant 1.
            (a, b), (c, e) = NORMALS[d], NORMALS[(d + 1) % 16]
            this, following = levels[d], levels[(d + 1) % 16]
            self.vertices.append((this * e - following * b, following * a - this * c))
        self.corners = set(self.vertices)
        xs, ys = [x for x, _ in self.corners], [y for _, y in self.corners]
        self.centre = ((min(xs) + max(xs)) // 2, (min(ys) + max(ys)) // 2)
        self.widths = max(xs) - min(xs) + max(ys) - min(ys)


def tile_as_region(column: int, row: int, theorem: Theorem) -> Region:
    corners = [((column + a) * theorem.width, (row + b) * theorem.height) for a, b in BOTH_AXES]
    return Region([max(dot(normal, corner) for corner in corners) for normal in NORMALS])


def high(R: Region, g: Vector) -> int:
    return max(dot(g, v) for v in R.corners) - dot(g, R.centre)


def crossing(start: Vector, end: Vector, normal: Vector, in_K: Callable[[Vector], bool]) -> Vector:
    """The last point in K of the walk along a side, from its lost end to the other."""
    stride = (-normal[1], normal[0])
    if dot(stride, minus(end, start)) < 0:
        stride = opposite(stride)
    # K is convex and holds the start, so the walk leaves it once at most, and bisection is exact.
    inside, beyond = 0, dot(stride, minus(end, start)) // dot(stride, stride) + 1
    while beyond - inside > 1:
        middle = (inside + beyond) // 2
        if in_K((start[0] + middle * stride[0], start[1] + middle * stride[1])):
            inside = middle
        else:
            beyond = middle
    return (start[0] + inside * stride[0], start[1] + inside * stride[1])


def cut(R: Region, lost: set[Vector], in_K: Callable[[Vector], bool]) -> Region:
    if not lost:
        return R
    crossings, both_lost = [], []
    for d in range(16):
        a, b = R.vertices[d - 1], R.vertices[d]
        if a in lost and b in lost:
            both_lost.append(d)
        elif a in lost:
            crossings.append(crossing(a, b, NORMALS[d], in_K))
        elif b in lost:
            crossings.append(crossing(b, a, NORMALS[d], in_K))
    levels = list(R.levels)
    for d in both_lost:
        levels[d] = max(dot(NORMALS[d], p) for p in crossings)
    return Region(levels)


def keep_away(R: Region, S: Region, limit: int) -> Region | None:
    """What is left of R, or None if every vertex is lost."""

    def in_K(p: Vector) -> bool:
        px, py = p
        for x, y in S.corners:  # noqa: SIM110 - all() would double the time of the whole check
            if (px - x) * (px - x) + (py - y) * (py - y) >= limit:
                return False
        return True

    lost = set(filter(in_K, R.corners))
    return None if lost == R.corners else cut(R, lost, in_K)


def keep_side(R: Region, g: Vector, b: int) -> Region:
    """Halves and sums both have b <= high(R, g), so some vertex is not lost."""
    lost = {v for v in R.corners if dot(g, minus(v, R.centre)) < b}
    return cut(R, lost, lambda p: dot(g, minus(p, R.centre)) <= b)


# The steps of a lemma


@dataclass
class Node:
    regions: list[Region]
    marks: list[int | None]


def settle(node: Node, w: int, limit: int) -> bool:
    """Settle the node, and say whether it is still open. A tile's span is w."""
    settled = False
    while not settled:
        settled = True
        for i in range(len(node.regions)):
            S, s = node.regions[i], node.marks[i]
            if s is None or s - S.span > min(s // 32, (w - s) // 2):
                settled, node.marks[i] = False, S.span
                for j, R in enumerate(node.regions):
                    left = R if j == i else keep_away(R, S, limit)
                    if left is None:
                        return False
                    node.regions[j] = left
    return True


def halve(node: Node, step: int) -> list[Node]:
    """The two copies, in the order in which they come."""
    i, a, h = step // 4, step // 2 % 2, step % 2
    require(i < len(node.regions), "a halved region does not exist")
    g = (0, 1) if a else (1, 0)
    copies = []
    for side in (g, opposite(g)) if h else (opposite(g), g):
        copy = Node(list(node.regions), list(node.marks))
        copy.regions[i], copy.marks[i] = keep_side(node.regions[i], side, 0), None
        copies.append(copy)
    return copies


def chord(Ri: Region, Rj: Region, limit: int) -> tuple[Vector, int]:
    c = minus(Ri.centre, Rj.centre)
    cc = dot(c, c)
    require(cc > 0 and cc > high(Ri, opposite(c)) + high(Rj, c), "a chord's regions are too close")
    across = (-c[1], c[0])
    M = max(high(Ri, g) + high(Rj, opposite(g)) for g in (across, opposite(across)))
    e = M // isqrt(cc) + 1
    require(e <= isqrt(limit), "a chord's regions are too wide")
    A = limit - e * e
    d = abs(isqrt(cc) - isqrt(A)) + 1
    return c, (A - cc - d * d) // 2


def sum_chords(node: Node, step: list[int], limit: int) -> list[Node]:
    """The node as the sum leaves it, or no node if that closes it."""
    regions, pairs, weights = node.regions, step[2::2], step[3::2]
    whole(-step[0], "the number of chords in a sum", 1, 4095)
    scale = 2 ** whole(step[1], "a sum's b", 0, 30)
    require(min(weights) > 0 and sum(weights) <= scale, "a sum's weights are out of range")
    F, S = [(0, 0)] * len(regions), 0
    for pair, w in zip(pairs, weights, strict=True):
        i, j = divmod(pair, 64)
        require(j < i < len(regions), "a chord must join regions i > j that exist")
        (x, y), level = chord(regions[i], regions[j], limit)
        f = (w * x // scale, w * y // scale)
        F[i], F[j] = (F[i][0] + f[0], F[i][1] + f[1]), minus(F[j], f)
        S += regions[i].widths + regions[j].widths - (w * level) // scale
    S += sum(high(R, g) for R, g in zip(regions, F, strict=True))
    if S < 0:
        return []
    kept = [keep_side(R, g, high(R, g) - S) for R, g in zip(regions, F, strict=True)]
    return [Node(kept, node.marks)]


def capture(node: Node, step: int, packings: list[Packing]) -> None:
    p, q = divmod(step - 256, 8)
    require(p < len(packings), "a capture's listed packing does not exist")
    r = packings[p].radius
    for point in packings[p].fixed:
        (x0, x1), (y0, y1) = ((ceil(v * G) - r, floor(v * G) + r) for v in image(point, q))
        held = any(all(x0 <= x <= x1 and y0 <= y <= y1 for x, y in R.corners) for R in node.regions)
        require(held, "a capture has no region within the radius of a fixed point")


def replay(tile_set: int, steps: list[list[int]], theorem: Theorem, listed: list[Packing]) -> None:
    tiles = tiles_of(tile_set, theorem.columns)
    columns, rows = {column for column, _ in tiles}, {row for _, row in tiles}
    movable = not ({0, theorem.columns - 1} <= columns and {0, theorem.rows - 1} <= rows)
    regions = [tile_as_region(column, row, theorem) for column, row in tiles]
    w = regions[0].span
    open_nodes, taken = [Node(regions, [None] * len(regions))], 0
    while open_nodes:
        require(len(open_nodes) <= 4096, "more than 4,096 nodes are open")
        node = open_nodes.pop()
        if not settle(node, w, theorem.limit):
            continue
        require(taken < len(steps), "the steps end while a node is open")
        step, taken = steps[taken], taken + 1
        if step[0] < 0:
            open_nodes += sum_chords(node, step, theorem.limit)
        elif step[0] < 256:
            open_nodes += reversed(halve(node, step[0]))
        else:
            require(not movable, "a lemma with a capture must reach all four walls")
            capture(node, step[0], listed)
    require(taken == len(steps), "steps are left after the last node has closed")


# Coverage


def tiles_of(tile_set: int, columns: int) -> list[Vector]:
    """The column and the row of each tile, in the order of the bits."""
    return [(b % columns, b // columns) for b in range(tile_set.bit_length()) if tile_set >> b & 1]


def tile_set_of(tiles: Iterable[Vector], columns: int) -> int:
    return sum(1 << (row * columns + column) for column, row in tiles)


def mirrored(tiles: list[Vector], columns: int, rows: int) -> Iterator[list[Vector]]:
    for in_x, in_y in BOTH_AXES:
        yield [(columns - 1 - x if in_x else x, rows - 1 - y if in_y else y) for x, y in tiles]


def placements(tile_set: int, columns: int, rows: int) -> Iterator[int]:
    shapes = list(mirrored(tiles_of(tile_set, columns), columns, rows))
    if columns == rows:
        shapes += [[(y, x) for x, y in shape] for shape in shapes]
    for shape in shapes:
        xs, ys = [x for x, _ in shape], [y for _, y in shape]
        for dx, dy in product(range(-min(xs), columns - max(xs)), range(-min(ys), rows - max(ys))):
            yield tile_set_of(((x + dx, y + dy) for x, y in shape), columns)


def exempt(choice: int, theorem: Theorem) -> bool:
    columns, rows = theorem.columns, theorem.rows - 2 * theorem.k
    middle = (choice >> (theorem.k * columns)) % 2 ** (columns * rows)
    images = mirrored(tiles_of(middle, columns), columns, rows)
    return any(tile_set_of(tiles, columns) < middle for tiles in images)


def check_coverage(tile_sets: set[int], theorem: Theorem) -> None:
    tiles = theorem.columns * theorem.rows
    by_last_tile: list[set[int]] = [set() for _ in range(tiles)]
    for tile_set in tile_sets:
        for placement in placements(tile_set, theorem.columns, theorem.rows):
            by_last_tile[placement.bit_length() - 1].add(placement)

    def extend(chosen: int, missing: int) -> None:
        """Go through the choices that add `missing` later tiles to these."""
        if missing == 0:
            require(exempt(chosen, theorem), f"the choice {chosen} contains no placement")
            return
        for tile in range(chosen.bit_length(), tiles - missing + 1):
            grown = chosen | 1 << tile
            # Tiles are added in order, so a placement is first contained when its last one is.
            if not any(placement & grown == placement for placement in by_last_tile[tile]):
                extend(grown, missing - 1)

    extend(0, theorem.n)


# The whole check


def draw(lemmas: Iterable[Lemma], sample: int, seed: int, theorem: Theorem) -> list[Lemma]:
    """Draw from all lemmas, from those with steps, and from those with a capture."""
    generator = random.Random(seed)
    sizes, seen = [sample, max(3, sample // 10), 1], [0, 0, 0]
    drawn: list[dict[int, Lemma]] = [{}, {}, {}]
    for lemma in lemmas:
        steps = lemma[2]
        for kind, belongs in enumerate([True, steps != [], any(s[0] >= 256 for s in steps)]):
            if belongs:
                # Reservoir sampling, so that only the drawn lemmas are held in memory.
                full = seen[kind] >= sizes[kind]
                slot = generator.randrange(seen[kind] + 1) if full else seen[kind]
                seen[kind] += 1
                if slot < sizes[kind]:
                    drawn[kind][slot] = lemma
    # A listed packing's own choice cannot be refuted, so only a capture can cover it.
    require(theorem.optima == 0 or seen[2] > 0, "packings are listed, but no lemma has a capture")
    return list({lemma[0]: lemma for kind in drawn for lemma in kind.values()}.values())


def check(path: str | PathLike[str], sample: int | None = None, seed: int = 0) -> int:
    """Return the number of lemmas replayed, or raise Invalid. A sample leaves coverage out."""
    with open(path, "rb") as file:
        lines = objects(file)
        theorem = Theorem(next(lines, {}))
        packings = listed_packings(lines, theorem)
        lemmas: Iterable[Lemma] = lemmas_of(lines, theorem)
        if sample is not None:
            lemmas = draw(lemmas, sample, seed, theorem)
        tile_sets = []
        for where, tile_set, steps in lemmas:
            try:
                replay(tile_set, steps, theorem, packings)
            except Invalid as error:
                raise Invalid(f"{where}: {error}") from None
            tile_sets.append(tile_set)
    if sample is None:
        check_coverage(set(tile_sets), theorem)
    return len(tile_sets)


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a certificate, independently of packfarm.")
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--sample", type=int, metavar="K", help="replay about K random lemmas only")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the seed of the sample")
    arguments = parser.parse_args()
    if arguments.sample is not None and arguments.sample < 1:
        parser.error("--sample must be at least 1")
    try:
        replayed = check(arguments.file, arguments.sample, arguments.seed)
    except OSError as error:
        print(f"Cannot read {arguments.file}: {error.strerror}", file=sys.stderr)
        return 2
    except Invalid as error:
        print(f"Invalid: {error}", file=sys.stderr)
        return 1
    if arguments.sample is None:
        print(f"{replayed} lemmas replayed and every choice covered: the certificate is valid.")
    else:
        print(f"{replayed} lemmas replayed. A sample proves nothing about the rest, or coverage.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
