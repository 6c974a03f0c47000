"""All that is stored about a record beside its coordinates.

An analysis has two halves. `investigate` does the costly numerical work. `conclude` counts the
contacts and makes the proofs, and takes none of that work on trust.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from ..proof.certificate import Certificate
from ..refinement.digits import RECORD_DIGITS
from ..refinement.stress import Witness, find_witness
from .existence import Existence, prove_existence
from .gaps import Gaps
from .local_optimum import LocalOptimum, prove_local_optimum
from .outcome import Structure
from .patterns import Family, family
from .structure import contacts_and_rattlers, describe
from .symmetry import symmetry

_LOOSE = "no circle is fixed, so the contacts do not determine m"


@dataclass(frozen=True)
class Findings:
    """What the numerical work found out about a packing. None of it is proved."""

    digits: int  # of the finest threshold at which the contacts hold some circles fixed
    rattlers: tuple[int, ...]
    witness: Witness | None
    stopped: bool  # whether the search for a witness was cut short


@dataclass(frozen=True)
class Analysis:
    """What a packing is made of, and what is proved of it."""

    threshold: Decimal  # a smaller gap is a contact
    contacts: int  # pairs only
    wall_contacts: int
    smallest_gap: Decimal  # of those that are no contact
    rattlers: int
    symmetry: str  # C1, C2, C4, D1, D2 or D4
    existence: str  # "proved" or "not proved"
    existence_reason: str | None  # why it is not proved
    existence_radius: Decimal | None  # how near the packing with exact contacts is
    exact_contacts: int  # all the contacts where existence is proved, and otherwise 0
    exact_wall_contacts: int
    local_optimum: str  # "proved" or "not proved"
    local_optimum_reason: str | None
    local_optimum_radius: Decimal | None  # nothing better than the local maximum is this near
    family: Family
    fingerprint: str  # the same for packings that differ only by symmetry, order or rattlers
    structure: Structure = field(repr=False)  # which circles the counts are of


def analyse(certificate: Certificate) -> Analysis:
    return conclude(certificate, investigate(certificate))


def investigate(
    certificate: Certificate, should_stop: Callable[[], bool] = lambda: False
) -> Findings:
    """Find the rattlers and the stress. Raises `Stopped` if the rattlers are not known in time."""
    gaps, rattlers = contacts_and_rattlers(certificate, should_stop)
    is_jammed = gaps.digits >= RECORD_DIGITS and len(rattlers) < certificate.n
    witness = find_witness(certificate, should_stop) if is_jammed else None
    return Findings(gaps.digits, rattlers, witness, is_jammed and not witness and should_stop())


def conclude(certificate: Certificate, findings: Findings) -> Analysis:
    gaps = Gaps.of(certificate, findings.digits)
    optimum = _local_optimum(gaps, findings)
    found = describe(gaps, _rattlers(gaps, findings, optimum))
    group, fingerprint = symmetry(certificate, found)
    if len(found.rattlers) == certificate.n:
        existence, optimum = Existence(reason=_LOOSE), LocalOptimum(reason=_LOOSE)
    else:
        existence = prove_existence(gaps)
    return Analysis(
        threshold=found.threshold,
        contacts=len(found.contacts),
        wall_contacts=len(found.wall_contacts),
        smallest_gap=found.smallest_gap,
        rattlers=len(found.rattlers),
        symmetry=group,
        existence="proved" if existence.proved else "not proved",
        existence_reason=existence.reason,
        existence_radius=existence.radius,
        exact_contacts=len(found.contacts) if existence.proved else 0,
        exact_wall_contacts=len(found.wall_contacts) if existence.proved else 0,
        local_optimum="proved" if optimum.proved else "not proved",
        local_optimum_reason=optimum.reason,
        local_optimum_radius=optimum.radius,
        family=family(certificate.array()),
        fingerprint=fingerprint,
        structure=found,
    )


def _rattlers(gaps: Gaps, findings: Findings, optimum: LocalOptimum) -> tuple[int, ...]:
    """Those of the findings, except where the contacts or the proof show otherwise."""
    n = len(gaps.points)
    rattles = ~gaps.contacts.touched(n)
    rattles[list(findings.rattlers)] = True
    if findings.witness and optimum.proved:
        rattles &= ~findings.witness.contacts.touched(n)
    return tuple(np.flatnonzero(rattles).tolist())


def _local_optimum(gaps: Gaps, findings: Findings) -> LocalOptimum:
    if findings.witness:
        return prove_local_optimum(gaps, findings.witness)
    if findings.digits < RECORD_DIGITS:
        return LocalOptimum(reason=f"the packing is not jammed to {RECORD_DIGITS} digits")
    if findings.stopped:
        return LocalOptimum(reason="the search for a stress was stopped")
    return LocalOptimum(reason="no stress was found that loads every contact enough")
