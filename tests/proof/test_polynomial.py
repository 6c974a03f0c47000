from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import isqrt

import numpy as np
import pytest
from flint import arb, ctx, fmpz_poly
from optima import optimum
from packfarm.packing import certify
from packfarm.packing.analysis.gaps import Gaps
from packfarm.packing.analysis.polynomial import minimal_polynomial, recognise
from packfarm.packing.analysis.radicals import closed_form, radius_polynomial, spell
from packfarm.packing.analysis.rigid import rigid_m
from packfarm.packing.refinement.refine import optimal_m, refine

THRESHOLD = Decimal("1e-40")


def exact_values():
    """Every exact m of Szabó and Specht's Table 1."""

    def root(x):
        return arb(x).sqrt()

    def radius(n):
        return m[n] / (2 * (m[n] + 1))

    m = {n: arb(1) / (isqrt(n) - 1) for n in (4, 9, 16, 25, 36)}
    m |= {2: root(2), 3: root(6) - root(2), 6: root(13) / 6, 7: 4 - 2 * root(3)}
    m |= {12: root(34) / 15, 14: 2 * (4 - root(3)) / 13, 20: (6 - root(2)) / 16}
    m |= {27: root(89) / 40, 30: (20 - root(10)) / 75}
    m |= {5: m[2] / 2, 8: m[3] / 2, 18: m[6] / 2, 23: m[3] / 4, 24: radius(3)}
    m |= {15: 2 * radius(8), 34: 2 * radius(23), 35: 2 * radius(24)}
    nested = (4 + root(2) - 2 * root(3) - root(6)) * root(1 + 2 * root(2))
    m[11] = (-4 - 3 * root(2) + 2 * root(3) + 3 * root(6) + nested) / 4
    return m


@pytest.mark.parametrize("n", sorted(exact_values()))
def test_each_exact_m_of_the_paper_is_a_root(n):
    polynomial = fmpz_poly(list(reversed(minimal_polynomial(optimum(n), THRESHOLD))))
    assert polynomial.factor() == (1, [(polynomial, 1)])
    with ctx.workprec(4_000):
        assert abs(polynomial(exact_values()[n])) < arb(10) ** -1_100


def test_ten_circles_have_a_polynomial_of_degree_18():
    assert len(minimal_polynomial(optimum(10), THRESHOLD)) == 19
    assert minimal_polynomial(optimum(10), THRESHOLD, degree=8) is None


def test_thirteen_circles_have_a_polynomial_of_degree_40():
    polynomial = minimal_polynomial(optimum(13), THRESHOLD, degree=40)
    assert len(polynomial) == 41
    assert max(map(abs, polynomial)) > 10**29


def test_degree_24_is_within_reach():
    with ctx.workprec(4_000):
        scaled = (arb(2).root(8) - arb(3).root(3) / 2) * 10**1_010
        value = Fraction(int(scaled.floor().unique_fmpz()), 10**1_010)
    assert len(recognise(value, 500, 24)) == 25


def test_a_match_that_ends_before_twice_the_digits_is_refused():
    root = Fraction(isqrt(2 * 10**400), 10**200)
    assert recognise(root, 60, 4) == (1, 0, -2)
    assert recognise(root + Fraction(1, 10**110), 60, 4) is None


def test_a_packing_with_more_digits_than_the_search_uses_gets_its_polynomial():
    deep = refine(optimum(7).points, 1_500).certificate
    assert minimal_polynomial(deep, Decimal("1e-1500")) == (1, -8, 4)


def test_a_packing_short_of_its_optimum_does_not_get_that_optimums_polynomial():
    assert minimal_polynomial(certify([(0, 0), (1, 0.99)]), THRESHOLD) is None


@pytest.mark.parametrize(
    ("polynomial", "m", "form", "text"),
    [
        ((1, -1), "1", "1", "m - 1"),
        ((3, -1), "0.33", "1/3", "3m - 1"),
        ((1, 0, -2), "1.41", "√2", "m^2 - 2"),
        ((36, 0, -13), "0.6", "√13/6", "36m^2 - 13"),
        ((1, -8, 4), "0.54", "4 - 2√3", "m^2 - 8m + 4"),
        ((1, 1, -1), "0.62", "(√5 - 1)/2", "m^2 + m - 1"),
        ((4, -2, -1), "0.81", "(1 + √5)/4", "4m^2 - 2m - 1"),
        ((375, -200, 26), "0.22", "(20 - √10)/75", "375m^2 - 200m + 26"),
        ((1, 0, -16, 0, 16), "1.04", "√6 - √2", "m^4 - 16m^2 + 16"),
        ((1, 0, -4, 0, 2), "0.77", None, "m^4 - 4m^2 + 2"),  # a root within a root
    ],
)
def test_forms_are_written_as_people_write_them(polynomial, m, form, text):
    assert (closed_form(polynomial, Decimal(m)), spell(polynomial)) == (form, text)


def test_the_radius_has_the_papers_closed_form():
    three, thirty = radius_polynomial((1, 0, -16, 0, 16)), radius_polynomial((375, -200, 26))
    assert closed_form(three, Decimal("0.2543")) == "(8 - 5√2 + 4√3 - 3√6)/2"
    assert closed_form(thirty, Decimal("0.0917"), True) == r"\frac{1}{1202}(126 - 5\sqrt{10})"


@pytest.mark.parametrize("n", [2, 7, 13, 30])
def test_the_contacts_give_the_same_m_as_the_central_path(n):
    by_the_path = optimal_m(optimum(n), 300, lambda: False)
    for gaps in (Gaps.of(optimum(n), 40), Gaps.of(certify(optimum(n).array()))):
        assert abs(rigid_m(gaps, 300) - by_the_path) < Fraction(1, 10**300)


def test_contacts_that_cannot_all_be_exact_give_no_m():
    exact = Gaps.of(optimum(5), 40)
    assert rigid_m(exact, 100) is not None
    near = replace(exact.near, pairs=np.argwhere(np.tri(5, k=-1).T))
    assert rigid_m(replace(exact, near=near, widths=np.zeros(len(near), object)), 100) is None
