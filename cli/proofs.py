"""Saying what is proved of a packing."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..bounds.branch_and_bound.solved import SOLVED_SIZES
from ..packing.refinement.digits import search_digits
from .output import counted

BOUND_SOURCES = {
    "formula": "by Oler's formula",
    "checked": "by a checked certificate",
    "unchecked": "unchecked: it has no certificate, which `packfarm prove` makes",
}
NOT_JAMMED = "not known, since it is not jammed"


def in_the_literature(facts: Mapping[str, Any]) -> str:
    source = facts["proven_optimal_source"]
    return f"proven in the literature: {source}" if source else "not proven in the literature"


def located(optima: int, is_exact: bool) -> str:
    """What a proof of the optima says, in a clause."""
    packings = counted(optima, "optimal packing")
    if is_exact:
        return f"exactly {packings}, known in algebraic numbers, symmetries and rattlers aside"
    ties = "; their m agree to 1e-40, and are not proved exactly equal" if optima > 1 else ""
    return f"at most {packings}, located to 1e-40, symmetries and rattlers aside{ties}"


def published_optima(n: int) -> str | None:
    """Where to find the project's own proof for this size, if it has one."""
    if n not in SOLVED_SIZES:
        return None
    return (
        f"every optimal packing of {n} is located in records/optima/ of packfarm's source, "
        f"and `packfarm prove {n} --optima` proves that again"
    )


def proof_rows(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """From a row of `best_known`, or from the facts of `analyze`."""
    if facts["existence"] == "proved":
        radius = facts.get("existence_radius") or facts["threshold"]
        yield "existence", f"proved: a packing with exactly these contacts is within {radius:.1e}"
    else:
        yield "existence", f"not proved: {facts['existence_reason']}"
    if facts["local_optimum"] == "proved":
        reach = f"nothing within {facts['local_optimum_radius']:.1e} beats it"
        yield "local optimum", f"proved: one is within 1e-40, and {reach}"
    else:
        yield "local optimum", f"not proved: {facts['local_optimum_reason']}"


def polynomial_rows(facts: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """What the search for m's polynomial gave, from the same."""
    from ..packing.analysis.radicals import closed_form, spell

    if not (polynomial := facts["polynomial"]):
        yield "polynomial", f"none recognised up to degree {facts['max_degree']}"
        return
    yield "polynomial", spell(polynomial)
    if form := closed_form(polynomial, facts["m"]):
        yield "closed form", form
    digits = search_digits(facts["max_degree"])
    yield "", f"recognised from {digits:,} digits and confirmed at {2 * digits:,}, not proved"
