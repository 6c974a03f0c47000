"""Small proofs of upper bounds, made in the test's own process."""

from decimal import Decimal
from functools import cache

from packfarm.bounds.branch_and_bound.bracket import target_above
from packfarm.bounds.branch_and_bound.exact_form import with_exact_form
from packfarm.bounds.branch_and_bound.listing import place_in_list, theorem_below, with_optimum
from packfarm.bounds.branch_and_bound.tree import Tree, theorem_of
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.packing.refinement.refine import refine


def grown(theorem, *where):
    tree = Tree(theorem, *where)
    while tree.grow():
        pass
    return tree


def theorem_above(n, gap="1e-6"):
    return theorem_of(n, target_above(paper_table()[n], Decimal(gap)))


@cache
def proof(n, gap="1e-6"):
    """The claim and three pieces, of which each rests on the lemmas of those before it."""
    theorem, pieces = theorem_above(n, gap), []
    ends = [0, theorem.cases * 5 // 16, theorem.cases * 7 // 8, theorem.cases]
    for k in range(3):
        known = [lemma[0] for piece in pieces for lemma in piece.lemmas]
        pieces.append(grown(theorem, ends[k], ends[k + 1], known).piece)
    return theorem, pieces


def located(theorem):
    """The theorem with every optimum listed, and its pieces. A better packing starts it anew."""
    pieces, start = [], 0
    while start < theorem.cases:
        known = [lemma[0] for piece in pieces for lemma in piece.lemmas]
        tree = grown(theorem, start, None, known)
        if tree.reached > start:
            pieces.append(tree.piece)
            start = tree.reached
        if tree.packing is not None:
            met = refine(tree.packing).certificate
            if met.m >= theorem.upper:
                return located(theorem_below(theorem.n, met.m))
            assert place_in_list(theorem, met) is None
            theorem = with_optimum(theorem, met)
    return theorem, pieces


@cache
def optima_proof(n):
    return located(theorem_below(n, paper_table()[n] - TIE))


@cache
def exact_proof(n):
    theorem, pieces = optima_proof(n)
    return with_exact_form(theorem), pieces
