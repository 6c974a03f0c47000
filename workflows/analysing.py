"""Analysing a record or a file, and what `analyze` reports of it."""

from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

from ..packing.analysis.analyse import Analysis, Findings, conclude, investigate
from ..packing.analysis.polynomial import closed_form, minimal_polynomial
from ..packing.analysis.rigidity import Stopped
from ..packing.formula_bounds import lower_bound, upper_bound
from ..packing.literature.proven import is_proven_optimal, proven_optima
from ..packing.measures import measures
from ..packing.proof.certificate import Certificate
from ..packing.refinement.digits import RECORD_DIGITS
from ..plumbing.clock import after
from .refining import Watcher, refine_watched, telling

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from ..formats.reading import Reading

Facts = dict[str, Any]  # by the keys of `analyze --json`

REFINING_SHARE = 2 / 3  # of a time limit, so that some is left to analyse the result


def analyse_and_store(
    engine: "Engine", certificate: Certificate, findings: Findings | None = None
) -> Analysis:
    """The packing's analysis, which is stored if the packing is still the record."""
    from ..db import analyses

    analysis = conclude(certificate, findings or investigate(certificate))
    with engine.begin() as connection:
        analyses.store(connection, certificate, analysis)
    return analysis


def analyse_record(
    engine: "Engine", row: Facts, degree: int, watcher: Watcher
) -> tuple[Analysis | None, Facts]:
    """Analyse the record of this row of `best_known`, as it is. Only a whole analysis is stored."""
    certificate, analysis = _record(engine, row["n"]), None
    if findings := _findings(certificate, watcher):
        if findings.stopped:
            analysis = conclude(certificate, findings)
        else:
            analysis = analyse_and_store(engine, certificate, findings)
    stored = {key: row[key] for key in ("refined", "upper_bound", "upper_bound_source")}
    return analysis, _facts(certificate, analysis, degree, watcher) | stored


def analyse_file(
    reading: "Reading", degree: int, watcher: Watcher
) -> tuple[Analysis | None, Facts]:
    """Refine a file's packing, and analyse that."""
    time_is_up = after(REFINING_SHARE * watcher.seconds_left)
    refined = refine_watched(reading.certificate, RECORD_DIGITS, watcher, time_is_up)
    findings = _findings(refined.certificate, watcher)
    analysis = conclude(refined.certificate, findings) if findings else None
    return analysis, _facts(refined.certificate, analysis, degree, watcher) | {
        "refined": refined.converged,
        "file": reading.name,
        "convention": reading.convention,
        "author": reading.author,
        "supported_m": reading.certificate.m,
    }


def _record(engine: "Engine", n: int) -> Certificate:
    from ..db import records

    with engine.connect() as connection:
        certificate = records.load(connection, n)
    assert certificate, "a record is never deleted"
    return certificate


def _findings(certificate: Certificate, watcher: Watcher) -> Findings | None:
    doing = f"n = {certificate.n}: finding the rattlers and the stress"
    try:
        return investigate(certificate, telling(watcher, doing))
    except Stopped:
        return None


def _facts(
    certificate: Certificate, analysis: Analysis | None, degree: int, watcher: Watcher
) -> Facts:
    n, m = certificate.n, certificate.m
    polynomial, status = None, "not sought"
    if degree > 0 and analysis and analysis.rattlers < n:
        should_stop = telling(watcher, f"n = {n}: looking for m's polynomial (--degree 0 skips it)")
        polynomial = minimal_polynomial(certificate, analysis.threshold, degree, should_stop)
        status = "recognised" if polynomial else "not sought" if should_stop() else "not found"
    is_optimal = is_proven_optimal(n, m)
    return {
        "n": n,
        **asdict(measures(n, m)),
        "lower_bound": max(m, lower_bound(n)),
        "upper_bound": upper_bound(n),
        "upper_bound_source": "formula",
        "proven_optimal": is_optimal,
        "proven_optimal_source": proven_optima()[n].source if is_optimal else None,
        **(_structure_facts(analysis) if analysis else _unknown_facts()),
        "polynomial": polynomial,
        "polynomial_status": status,
        "max_degree": degree,
        "closed_form": closed_form(polynomial, m) if polynomial else None,
    }


def _structure_facts(analysis: Analysis) -> Facts:
    return {
        **{key: value for key, value in vars(analysis).items() if key != "structure"},
        "family": {key: value for key, value in asdict(analysis.family).items() if key != "shift"},
        "contact_pairs": analysis.structure.contacts,
        "wall_contact_pairs": analysis.structure.wall_contacts,
        "rattler_indices": analysis.structure.rattlers,
    }


def _unknown_facts() -> Facts:
    """The same keys, where the analysis was stopped."""
    keys = [field.name for field in fields(Analysis) if field.name != "structure"]
    facts: Facts = dict.fromkeys([*keys, "contact_pairs", "wall_contact_pairs", "rattler_indices"])
    for proof in ("existence", "local_optimum"):
        facts |= {proof: "not proved", f"{proof}_reason": "the analysis was stopped"}
    return facts
