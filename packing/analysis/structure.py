"""Contacts and rattlers (Szabó and Specht, Definition 2.3)."""

from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_FLOOR, Context

import numpy as np

from ..proof.certificate import EXACT, Certificate
from ..refinement.constraints import Grid
from ..refinement.digits import GUARD_DIGITS, RECORD_DIGITS
from .gaps import ROUGH_DIGITS, Gaps
from .outcome import Structure
from .rigidity import fixed_circles

WALLS = (("left", "right"), ("bottom", "top"))  # by axis and side

_LEAST_STRESS = 1e-100  # of the greatest: a smaller one counts as none, whatever the digits


def structure(certificate: Certificate) -> Structure:
    return describe(*contacts_and_rattlers(certificate))


def thresholds(certificate: Certificate) -> list[int]:
    """The decimals of the thresholds that suit the packing's digits, the finest first."""
    finest = -int(certificate.m.as_tuple().exponent) - GUARD_DIGITS
    fine = sorted({finest, RECORD_DIGITS}, reverse=True) if finest >= RECORD_DIGITS else []
    return [*fine, ROUGH_DIGITS]


def contacts_and_rattlers(
    certificate: Certificate, should_stop: Callable[[], bool] = lambda: False
) -> tuple[Gaps, tuple[int, ...]]:
    """The gaps, with the finest threshold at which the contacts hold some circles fixed."""
    gaps = Gaps.of(certificate)
    grid = Grid.of(certificate, 4 * gaps.places + 64)
    for digits in thresholds(certificate):
        gaps = replace(gaps, digits=digits)
        touches = gaps.widths < gaps.threshold
        # Rounding bends a straight chain, which then seems to press on its neighbours.
        least_stress = max(10.0 ** -(digits + 2), _LEAST_STRESS)
        # Sliding by s opens a contact by about s², so a slide under √threshold is not seen.
        stops = gaps.widths < 10 ** (gaps.places - (digits + 1) // 2)
        fixed = fixed_circles(grid, gaps.near[stops], touches[stops], least_stress, should_stop)
        if fixed.any():
            break
    return gaps, tuple(np.flatnonzero(~fixed).tolist())


def describe(gaps: Gaps, rattlers: tuple[int, ...]) -> Structure:
    contacts = gaps.contacts
    return Structure(
        threshold=EXACT.scaleb(1, -gaps.digits),
        contacts=tuple(sorted((i, j) for i, j in contacts.pairs.tolist())),
        wall_contacts=tuple((i, WALLS[axis][side]) for i, axis, side in contacts.walls.tolist()),
        smallest_gap=Context(3, ROUND_FLOOR).scaleb(gaps.least_open, -gaps.places),
        rattlers=rattlers,
    )
