from decimal import Decimal

import numpy as np
import pytest
from packfarm.packing import certify
from packfarm.packing.proof.exact import recheck

CORNERS = [("0", "0"), ("1", "0"), ("0", "1"), ("1", "1")]


def test_both_proofs_agree_to_the_last_digit():
    rng = np.random.default_rng(1)
    for n in range(2, 80):
        proven = certify(rng.random((n, 2)))
        assert recheck(n, proven.m, proven.points) is None
        assert "closer than m" in recheck(n, proven.m + Decimal("1e-18"), proven.points)


def test_touching_is_allowed_and_the_least_overlap_is_not():
    assert recheck(4, "1", CORNERS) is None
    assert "closer than m" in recheck(4, "1." + "0" * 500 + "1", CORNERS)


@pytest.mark.parametrize(
    ("n", "m", "last", "reason"),
    [
        (5, "0.5", ("1", "1"), "4 points, not 5"),
        (4, "0", ("1", "1"), "not positive"),
        (4, Decimal("NaN"), ("1", "1"), "finite"),
        (4, "0.5", (Decimal("Infinity"), "1"), "finite"),
        (4, "0.5", ("1", None), "finite"),
        (4, "0.5", ("1", "1", "1"), "two to a point"),
        (4, "0.5", ("1", "1.00000000000000000000000000000000001"), "point 4 lies outside"),
        (4, "0.5", ("0", "0"), "points 1 and 4"),
    ],
)
def test_a_false_record_is_refused_with_the_reason(n, m, last, reason):
    assert reason in recheck(n, m, [*CORNERS[:3], last])
