"""Enclosing the optimal m between a packing and a proved upper bound (Szabó and Specht, §4.5).

Only a closed tree that the checker accepts lowers the upper bound, so it is valid at every moment.
Most of the work goes to the tree just above the best packing. The rest bisects for the lowest
target that closes quickly, so that a run that is stopped early has something to show.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Decimal

from ...packing.formula_bounds import hexagonal_packing, upper_bound
from ...packing.problem import Points
from ...packing.proof.certificate import EXACT, Certificate, certify
from ...search.kernels.polish import polish
from ..checker.theorem import Piece, Theorem
from ..checker.verdict import check
from .tiles import LARGEST_N, LEAST_TARGET
from .tree import Tree, theorem_of

GAP = Decimal("1e-6")  # upper − lower at which the work is done

FIRST_TURNS = 200  # calls of `Tree.grow` for each tree of the first round
BISECTIONS = 4  # trees in a round, besides the one just above the best packing
LAST_SHARE = 12  # that one gets this many times the turns of each of the others
PIECE_LEMMAS = 2000  # checked between two looks at the clock


@dataclass(frozen=True)
class Bracket:
    """The best packing so far, and a number that no packing's m exceeds."""

    best: Certificate
    upper: Decimal
    nodes: int = 0
    proof: tuple[Theorem, list[Piece]] | None = None  # of `upper`, unless that is Oler's bound

    @property
    def gap(self) -> Decimal:
        return EXACT.subtract(self.upper, self.best.m)

    @property
    def closed(self) -> bool:
        return self.gap <= GAP


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    tree = Tree(theorem_of(10, Decimal("0.43")))
    while tree.grow():
        pass
    check(tree.theorem, [tree.piece])
    polish(hexagonal_packing(3))


def target_above(m: Decimal, gap: Decimal) -> Decimal:
    """m + gap, rounded down to two decimals more than the gap has."""
    unit = Decimal(1).scaleb(gap.adjusted() - 2)
    return max(EXACT.add(m, gap).quantize(unit, ROUND_FLOOR), LEAST_TARGET)


def polished(points: Points) -> Certificate:
    """A packing that a tree has met, taken to its local optimum."""
    return max(certify(points), certify(polish(points)), key=lambda certificate: certificate.m)


def narrow(
    start: Certificate,
    should_stop: Callable[[], bool] = lambda: False,
    on_gain: Callable[[Bracket], None] = lambda bracket: None,
) -> Bracket:
    """Narrow the bracket from `start` and Oler's bound, until it closes or `should_stop()`."""
    n = start.n
    # The number of tiles grows as 1/m², so a start that is too poor gives way to a lattice.
    best = max(start, certify(hexagonal_packing(n)), key=lambda certificate: certificate.m)
    bracket = Bracket(best, upper_bound(n))

    def grow(tree: Tree, turns: int) -> None:
        nonlocal bracket
        before = tree.nodes
        while turns and not should_stop() and tree.grow():
            turns -= 1
        bracket = replace(bracket, nodes=bracket.nodes + tree.nodes - before)
        if tree.packing is not None:
            bracket = replace(bracket, best=polished(tree.packing))
        elif tree.closed and check(tree.theorem, pieces := _in_pieces(tree), should_stop):
            bracket = replace(bracket, upper=tree.theorem.upper, proof=(tree.theorem, pieces))
        else:
            return
        on_gain(bracket)

    def goal() -> Decimal:
        return target_above(bracket.best.m, GAP)

    final, allowance = None, FIRST_TURNS
    while n <= LARGEST_N and not bracket.closed and goal() < bracket.upper and not should_stop():
        if final is None or final.theorem.upper != goal():
            final = Tree(theorem_of(n, goal()))
        grow(final, LAST_SHARE * allowance)
        too_hard = final.theorem.upper
        for _ in range(BISECTIONS):
            target = target_above((too_hard + bracket.upper) / 2 - GAP, GAP)
            if (
                final.theorem.upper != goal()
                or target <= too_hard
                or bracket.closed
                or should_stop()
            ):
                break
            tree = Tree(theorem_of(n, target))
            grow(tree, allowance)
            too_hard = too_hard if tree.closed else target
        else:
            allowance *= 2
    return bracket


def _in_pieces(tree: Tree) -> list[Piece]:
    """The closed tree's lemmas, shared out over equal ranges of cases."""
    cases = tree.theorem.cases
    count = min(cases, len(tree.lemmas) // PIECE_LEMMAS + 1)
    return [
        Piece(cases * k // count, cases * (k + 1) // count, tree.lemmas[k::count])
        for k in range(count)
    ]
