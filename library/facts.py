"""What `analyze` reports of a packing."""

from contextlib import suppress
from dataclasses import asdict, fields
from types import SimpleNamespace
from typing import Any

from packfarm.packing.analysis.analyse import Analysis, conclude, investigate
from packfarm.packing.analysis.polynomial import minimal_polynomial
from packfarm.packing.analysis.radicals import Polynomial, closed_form
from packfarm.packing.analysis.rigidity import Stopped
from packfarm.packing.formula_bounds import lower_bound, upper_bound
from packfarm.packing.literature.proven import is_proven_optimal, proven_optima
from packfarm.packing.measures import measures
from packfarm.packing.proof.certificate import Certificate
from packfarm.packing.refinement.digits import MAX_DEGREE
from packfarm.plumbing.errors import InputError
from packfarm.plumbing.watcher import Watcher


class Facts(SimpleNamespace):
    """The keys of `analyze --json`, as attributes. `vars` gives them as a dictionary."""

    def __repr__(self) -> str:
        shown = ("n", "contacts", "rattlers", "symmetry", "existence", "local_optimum")
        return f"Facts({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)}, …)"


def find_facts(
    certificate: Certificate, degree: int, watcher: Watcher, known: Polynomial | None = None
) -> tuple[Facts, Analysis | None]:
    """The facts of the packing as it is, and its analysis if that is whole.

    A `known` polynomial is not sought again.
    """
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree must be from 0 to {MAX_DEGREE}, not {degree}")
    n, analysis, is_whole = certificate.n, None, False
    with suppress(Stopped):
        doing = f"n = {n}: finding the rattlers and the stress"
        findings = investigate(certificate, watcher.during(doing))
        analysis, is_whole = conclude(certificate, findings), not findings.stopped
    polynomial, status = None, "not sought"
    if degree > 0 and analysis and analysis.rattlers < n:
        should_stop = watcher.during(f"n = {n}: looking for m's polynomial (--degree 0 skips it)")
        polynomial = known or minimal_polynomial(
            certificate, analysis.threshold, degree, should_stop
        )
        status = "recognised" if polynomial else "not sought" if should_stop() else "not found"
    facts = Facts(
        **_packing_facts(certificate),
        **(_structure_facts(analysis) if analysis else _unknown_facts()),
        polynomial=polynomial,
        polynomial_status=status,
        max_degree=degree,
        closed_form=closed_form(polynomial, certificate.m) if polynomial else None,
    )
    return facts, analysis if is_whole else None


def _packing_facts(certificate: Certificate) -> dict[str, Any]:
    n, m = certificate.n, certificate.m
    is_optimal = is_proven_optimal(n, m)
    return {
        "n": n,
        **asdict(measures(n, m)),
        "lower_bound": max(m, lower_bound(n)),
        "upper_bound": upper_bound(n),
        "upper_bound_source": "formula",
        "proven_optimal": is_optimal,
        "proven_optimal_source": proven_optima()[n].source if is_optimal else None,
    }


def _structure_facts(analysis: Analysis) -> dict[str, Any]:
    return {
        **{key: value for key, value in vars(analysis).items() if key != "structure"},
        "family": {key: value for key, value in asdict(analysis.family).items() if key != "shift"},
        "contact_pairs": analysis.structure.contacts,
        "wall_contact_pairs": analysis.structure.wall_contacts,
        "rattler_indices": analysis.structure.rattlers,
    }


def _unknown_facts() -> dict[str, Any]:
    """The same keys, where the analysis was stopped."""
    keys = [field.name for field in fields(Analysis) if field.name != "structure"]
    facts: dict[str, Any] = dict.fromkeys(
        [*keys, "contact_pairs", "wall_contact_pairs", "rattler_indices"]
    )
    for proof in ("existence", "local_optimum"):
        facts |= {proof: "not proved", f"{proof}_reason": "the analysis was stopped"}
    return facts
