from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from optima import found, optimum, square_grid
from packfarm.packing import certify
from packfarm.packing.analysis.structure import structure
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.packing.proof.exact import recheck
from packfarm.packing.refinement.refine import refine


def apart(first, second):
    return abs(Fraction(first.m) - Fraction(second.m))


@pytest.mark.parametrize("digits", [40, 1_000])
def test_all_the_digits_asked_for_are_right(digits):
    refined = refine(found(7), digits)
    low = Fraction(refined.certificate.m)
    high = low + Fraction(1, 10 ** (digits + 5))
    assert refined.converged
    assert (4 - high) ** 2 < 12 < (4 - low) ** 2  # m = 4 - 2√3
    assert recheck(7, refined.certificate.m, refined.certificate.points) is None


@pytest.mark.parametrize(("k", "m"), [(2, "1"), (3, "0.5"), (5, "0.25"), (6, "0.2")])
def test_a_short_decimal_is_met_exactly(k, m):
    shaken = np.clip(square_grid(k) + np.random.default_rng(k).normal(0, 1e-12, (k * k, 2)), 0, 1)
    assert refine(shaken).certificate.m == Decimal(m)


@pytest.mark.parametrize("decimals", [6, 9, 12])
@pytest.mark.parametrize("n", [13, 29, 39])
def test_a_rounded_mirrored_and_shuffled_copy_gives_the_same_m(n, decimals):
    copy = 1 - np.random.default_rng(n).permutation(found(n))[:, ::-1].round(decimals)
    refined = refine(copy)
    assert refined.converged
    assert apart(refined.certificate, optimum(n)) < 1e-48


def test_large_packings_converge_and_more_digits_confirm_them():
    gaps = []
    for n in range(140, 200, 4):
        record = optimum(n, 0.05)
        deeper = refine(record.points, 100)
        assert deeper.converged
        assert apart(deeper.certificate, record) < 1e-45
        gaps.append(structure(record).smallest_gap)
    assert min(gaps) < 1e-12, "the sample should hold a gap that double precision takes for shut"


def test_a_slack_gap_far_under_the_digits_asked_for_does_not_stop_convergence():
    record = refine(np.loadtxt(Path(__file__).with_name("slack_gap152.txt"))).certificate
    deeper = refine(record.points, 100)
    assert deeper.converged
    assert apart(deeper.certificate, refine(record.points, 200).certificate) < 1e-105


def test_a_straight_chain_is_not_mistaken_for_an_optimum():
    refined = refine([(0, 0.5), (0.5, 0.5), (1, 0.5)])
    assert refined.converged
    assert refined.certificate.m >= 1


@pytest.mark.parametrize(
    "points", [np.random.default_rng(0).random((10, 2)), hexagonal_packing(16)]
)
def test_a_loose_packing_is_taken_to_an_optimum(points):
    refined = refine(points)
    assert refined.converged
    assert refined.certificate.m > certify(points).m
    assert len(structure(refined.certificate).rattlers) < len(points) / 2


def with_touching_rattler():
    """The optimum of 7, with its rattler slid up to a neighbour."""
    points, [rattler] = optimum(7).array(), structure(optimum(7)).rattlers
    others = np.delete(points, rattler, axis=0)
    nearest = others[np.argmin(np.hypot(*(others - points[rattler]).T))]
    away = points[rattler] - nearest
    points[rattler] = nearest + away / np.hypot(*away) * float(optimum(7).m)
    return points


def test_a_touching_rattler_is_moved_clear():
    assert len(structure(certify(with_touching_rattler())).contacts) == 9
    cleared = structure(refine(with_touching_rattler()).certificate)
    assert len(cleared.contacts) == 8
    assert cleared.smallest_gap > 0.005


def test_digits_beyond_those_asked_for_are_not_lost():
    deep = refine(found(11), 200).certificate
    again = refine(deep.points, 40)
    assert again.converged
    assert again.certificate.m >= deep.m


@pytest.mark.parametrize("steps", [0, 3])
def test_on_a_stop_the_points_come_back_as_they_were(steps):
    asked = iter(range(1_000))
    refined = refine(found(29), should_stop=lambda: next(asked) >= steps)
    assert not refined.converged
    assert refined.certificate == certify(found(29))


def test_points_that_floats_cannot_tell_apart_come_back_as_they_were():
    points = [("0.5", "0.5"), ("0.5", "0.5" + "0" * 400 + "1"), ("0", "0")]
    refined = refine(points)
    assert not refined.converged
    assert refined.certificate == certify(points)
