import math
from decimal import Decimal
from fractions import Fraction

import pytest
from packfarm.packing import certify
from packfarm.packing.formula_bounds import hexagonal_packing, lower_bound, upper_bound
from packfarm.packing.literature.paper import paper_table
from packfarm.packing.measures import measures


def test_the_papers_table_lies_between_the_bounds():
    for n, m in paper_table().items():
        assert lower_bound(n) < m < upper_bound(n) + Decimal("1e-10")


def test_the_bounds_are_rounded_outwards():
    step = Fraction(1, 10**18)
    for n in (3, 47, 9_999):
        low, high = Fraction(lower_bound(n)), Fraction(upper_bound(n + 1))
        assert 3 * n**2 * low**4 < 4 < 3 * n**2 * (low + step) ** 4
        oler = [3 * (n * m**2 - 2 * m) ** 2 for m in (high - step, high)]
        assert oler[0] < 4 < oler[1]


def test_the_hexagonal_packing_beats_the_lower_bound():
    for n in [*range(2, 130), 999, 10_000]:
        assert certify(hexagonal_packing(n), n).m > lower_bound(n)


def test_measures_are_rounded_in_the_safe_direction():
    found = measures(9, Decimal("0.5"), 4)
    assert (found.radius, found.density) == (Decimal("0.1666"), Decimal("0.7853"))
    assert (found.rho, found.sigma) == (6, 2)
    found = measures(5, Decimal("0.70719"), 4)
    assert (found.m, found.sigma) == (Decimal("0.7071"), Decimal("1.4141"))
    assert found.rho == Decimal("4.8281")


def test_measures_keep_all_the_digits_of_m():
    found = measures(16, Decimal("0." + "3" * 60))
    assert str(found.radius) == "0.124" + "9" * 57
    assert str(found.sigma) == "3." + "0" * 59 + "4"
    assert float(found.density) == pytest.approx(math.pi / 4)
