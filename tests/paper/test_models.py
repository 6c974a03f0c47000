import numpy as np
import pytest
from packfarm.packing import InputError, certify, models, search
from scipy.optimize import minimize


@pytest.mark.parametrize("n", [2, 7, 13, 19])
def test_the_four_models_agree_on_real_packings(n):
    points = search(n, seed=1, method="energy")
    m, z = float(certify(points).m), points.ravel()
    assert models.max_min(z) == pytest.approx(m, abs=1e-14)
    assert models.dc_g(z) - models.dc_h(z) == pytest.approx(m * m, abs=1e-13)
    for t, feasible in ((m - 1e-12, True), (m + 1e-12, False)):
        v = np.r_[t, z]
        assert models.objective(v) == -t
        assert (models.distance_constraints(v) >= 0).all() == feasible
        assert (models.quadratic_constraints(v) <= 0).all() == feasible


def test_the_matrices_give_the_quadratic_constraints():
    v = np.random.default_rng(1).random(11)
    matrices = [q.toarray() for q in models.quadratic_matrices(5)]
    assert all((q == q.T).all() for q in matrices)
    assert [v @ q @ v for q in matrices] == pytest.approx(models.quadratic_constraints(v))


def test_both_parts_of_the_dc_model_are_convex():
    for a, b in np.random.default_rng(2).random((50, 2, 12)):
        for part in (models.dc_g, models.dc_h):
            assert part((a + b) / 2) <= (part(a) + part(b)) / 2


@pytest.mark.parametrize(
    "constraints", [models.distance_constraints, lambda v: -models.quadratic_constraints(v)]
)
def test_a_solver_reaches_the_optimum_for_five_points(constraints):
    start = [0.1, 0.2, 0.1, 0.8, 0.3, 0.3, 0.9, 0.7, 0.8, 0.4, 0.5]
    rule = {"type": "ineq", "fun": constraints}
    solution = minimize(models.objective, start, bounds=models.bounds(5), constraints=rule)
    assert models.max_min(solution.x[1:]) == pytest.approx(0.5**0.5, abs=1e-5)


def test_variables_of_the_wrong_model_are_refused():
    with pytest.raises(InputError, match="v must hold t"):
        models.distance_constraints(np.zeros(6))
    with pytest.raises(InputError, match="z must hold x and y"):
        models.max_min(np.zeros(7))
