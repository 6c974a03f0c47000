"""`local_optimum: proved` must never be said of a packing that can be improved nearby."""

from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest
from optima import found, optimum, square_grid
from packfarm.packing import certify
from packfarm.packing.analysis.analyse import analyse, investigate
from packfarm.packing.analysis.gaps import Gaps
from packfarm.packing.analysis.local_optimum import _least_singular_value, prove_local_optimum
from packfarm.packing.refinement.constraints import Grid
from packfarm.packing.refinement.refine import refine
from packfarm.packing.refinement.stress import Witness


def test_the_known_optima_are_proved_to_be_local_ones():
    for n in range(2, 31):
        seen = analyse(optimum(n))
        assert seen.local_optimum == "proved", (n, seen.local_optimum_reason)
        assert Decimal("1e-30") < seen.local_optimum_radius < optimum(n).m


def test_no_packing_within_the_radius_is_better():
    rng = np.random.default_rng(0)
    for n in (7, 10, 13):
        record, radius = optimum(n), float(analyse(optimum(n)).local_optimum_radius)
        shaken = (record.array() + rng.uniform(-radius, radius, (n, 2))).clip(0, 1)
        assert abs(refine(shaken).certificate.m - record.m) < Decimal("1e-40")


def test_the_bound_on_the_least_singular_value_is_one():
    for n in (5, 10, 17, 29):
        witness = investigate(optimum(n)).witness
        length = int(float(optimum(n).m) * 2**witness.grid.bits)
        matrix = witness.contacts.jacobian(witness.grid, length).toarray()
        true = np.linalg.svd(matrix, compute_uv=False).min()
        assert true / 20 < _least_singular_value(witness.grid, witness.contacts, length) < true


def witness_for(certificate, stress):
    """The packing itself as its witness, with these forces on its pairs and on its walls."""
    contacts = Gaps.of(certificate, 30).contacts
    forces = [stress[0]] * len(contacts.pairs) + [stress[1]] * len(contacts.walls)
    return Witness(Grid.of(certificate, 300), contacts, np.array(forces, dtype=object))


@pytest.mark.parametrize("shrink", ["1e-12", "1e-35", "1e-39"])
def test_a_nearly_jammed_packing_is_refused(shrink):
    with localcontext(prec=100):
        scale = 1 - Decimal(shrink)
        loose = certify([(x * scale, y * scale) for x, y in optimum(10).points])
    assert analyse(loose).local_optimum == "not proved"
    witness = investigate(optimum(10)).witness
    assert not prove_local_optimum(Gaps.of(loose), witness).proved
    assert not prove_local_optimum(
        Gaps.of(loose), replace(witness, grid=Grid.of(loose, witness.grid.bits))
    ).proved


def test_a_packing_in_double_precision_is_refused():
    assert "not jammed to 40 digits" in analyse(certify(found(10))).local_optimum_reason


@pytest.mark.parametrize("hole", [False, True])
def test_a_saddle_is_refused_though_its_stress_is_positive_and_balanced(hole):
    """Straight chains from wall to wall balance equal forces. Beside a hole they can buckle."""
    points = np.delete(square_grid(3), [4] * hole, axis=0)
    packing = certify([[f"{c:.50f}" for c in point] for point in points])
    witness = witness_for(packing, (1, 1))
    if hole:  # the middle of each side touches a wall that does not press on it
        circle = witness.contacts.walls[:, 0]
        in_corner = np.bincount(circle)[circle] == 2
        keep = np.concatenate([np.ones(len(witness.contacts.pairs), dtype=bool), in_corner])
        witness = Witness(witness.grid, witness.contacts[keep], witness.stress[keep])
    assert not witness.contacts.forces(witness.grid, witness.stress, 2**299).any()
    proof = prove_local_optimum(Gaps.of(packing), witness)
    assert proof.reason == (
        "the loaded contacts are not proved rigid to first order" if hole else None
    )
    assert (analyse(packing).local_optimum == "proved") != hole


def test_a_stress_that_is_unbalanced_or_pulls_is_refused():
    gaps, witness = Gaps.of(optimum(10)), investigate(optimum(10)).witness
    assert prove_local_optimum(gaps, witness).proved
    for factor in (2, 0, -1):
        stress = witness.stress.copy()
        stress[0] *= factor
        assert "stress" in prove_local_optimum(gaps, replace(witness, stress=stress)).reason


def test_a_rattler_that_is_in_the_way_is_refused():
    """The others are at the optimum of 7, but this one touches a neighbour, and may overlap it."""
    findings = investigate(optimum(7))
    points, [rattler] = list(optimum(7).points), findings.rattlers
    others = sorted(set(range(7)) - {rattler})
    near = min(others, key=lambda i: np.hypot(*(optimum(7).array()[[i, rattler]].T @ [1, -1])))
    with localcontext(prec=55):
        away = [b - a for a, b in zip(points[near], points[rattler], strict=True)]
        scale = optimum(7).m / (away[0] ** 2 + away[1] ** 2).sqrt()
        points[rattler] = [a + d * scale for a, d in zip(points[near], away, strict=True)]
    assert "room" in prove_local_optimum(Gaps.of(certify(points)), findings.witness).reason
