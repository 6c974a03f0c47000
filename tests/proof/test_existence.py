"""`existence: proved` promises a true packing in which exactly the listed contacts are closed."""

from fractions import Fraction

import numpy as np
import pytest
from optima import found, optimum, square_grid
from packfarm.packing import certify
from packfarm.packing.analysis import existence
from packfarm.packing.analysis.analyse import analyse
from packfarm.packing.analysis.existence import prove_existence
from packfarm.packing.analysis.gaps import Gaps
from packfarm.packing.refinement.refine import refine


def contacts(gaps):
    return sorted(gaps.contacts.keys(len(gaps.points)))


@pytest.mark.parametrize("rough", [False, True])
def test_the_true_solution_lies_within_the_radius(rough):
    for n in range(2, 31):
        certificate = certify(found(n)) if rough else optimum(n)
        seen = analyse(certificate)
        assert seen.existence == "proved", (n, seen.existence_reason)
        assert seen.existence_radius < seen.threshold
        deep = refine(certificate.points, 80).certificate
        errors = [
            abs(Fraction(given) - Fraction(true))
            for i in set(range(n)) - set(seen.structure.rattlers)
            for given, true in zip(certificate.points[i], deep.points[i], strict=True)
        ]
        errors.append(abs(Fraction(certificate.m) - Fraction(deep.m)))
        assert max(errors) <= seen.existence_radius, n


def test_the_contacts_of_a_proved_packing_stay_closed_at_three_times_the_digits():
    records = [optimum(n, 0.05) for n in range(140, 200, 8)]
    proved = [record for record in records if prove_existence(Gaps.of(record, 40)).proved]
    assert len(proved) > len(records) / 2
    for record in proved:
        deep = refine(record.points, 120).certificate
        assert contacts(Gaps.of(deep, 120)) == contacts(Gaps.of(record, 40))


@pytest.mark.parametrize("k", [5, 40])
def test_spare_contacts_are_closed_by_the_lattice(k):
    seen = analyse(refine(square_grid(k)).certificate)
    assert seen.existence == "proved"
    assert (seen.exact_contacts, seen.exact_wall_contacts) == (2 * k * (k - 1), 4 * k)


def test_gaps_that_only_seem_closed_are_not_proved_to_close():
    """Nearly hexagonal packings have true gaps under 1e-11, which more digits bring out."""
    records = [optimum(n, 0.05) for n in range(140, 200, 4)]
    blurred = [r for r in records if contacts(Gaps.of(r, 11)) != contacts(Gaps.of(r, 40))]
    assert blurred
    assert not any(prove_existence(Gaps.of(record, 11)).proved for record in blurred)


def test_a_solution_that_is_far_away_is_not_proved():
    squeezed = certify(np.array(found(10)) * [1, 0.999])
    assert not prove_existence(Gaps.of(squeezed, 2)).proved


@pytest.mark.parametrize(
    ("digits", "reason"), [(2, "ill-conditioned"), (3, "within the threshold")]
)
def test_a_refusal_says_which_condition_failed(digits, reason):
    squeezed = certify(np.array(optimum(10).points, float) * [1, 0.99])
    assert reason in prove_existence(Gaps.of(squeezed, digits)).reason


def test_a_gap_that_the_true_solution_might_close_is_not_proved_open():
    """One contact is 1e-4 wide, so closing it moves the circles, and the next gap is 1.2e-3."""
    points = [(0, 0), ("0.3001", 0), (0, "0.3"), ("0.6013", 0)]
    assert "other gaps" in prove_existence(Gaps.of(certify(points), 3)).reason


def test_a_loose_packing_is_not_proved():
    loose = analyse(certify(np.random.default_rng(0).random((9, 2))))
    assert (loose.existence, loose.exact_contacts) == ("not proved", 0)
    assert "no circle is fixed" in loose.existence_reason


def test_a_packing_over_the_limit_is_not_proved(monkeypatch):
    monkeypatch.setattr(existence, "MAX_UNKNOWNS", 10)
    assert "over 5 directions" in prove_existence(Gaps.of(optimum(13), 40)).reason
