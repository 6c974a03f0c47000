"""Listed packings get exact coordinates where those are of a modest degree, and only true ones."""

import json
from dataclasses import replace
from fractions import Fraction
from math import isqrt
from pathlib import Path

import pytest
import second_checker
import showcase
from farms import rows
from flint import fmpq_poly
from forgeries import OF_THE_EXACT_FORM
from packfarm.bounds.branch_and_bound import exact_form
from packfarm.bounds.checker import exact
from packfarm.bounds.checker.document import lines_of
from packfarm.bounds.checker.file import check_file
from packfarm.bounds.checker.optima import ListedPacking, check_optima
from packfarm.bounds.checker.overwriting import objection
from packfarm.bounds.checker.theorem import Fault
from packfarm.bounds.checker.verdict import check
from second.form import Invalid
from sqlalchemy import text
from trees import exact_proof

FROZEN = Path(__file__).parent / "frozen" / "exact11.jsonl"

# Those of m, as Szabó and Specht list them. At n = 13 it is 40, which is past the search.
DEGREES = {2: 2, 3: 4, 4: 1, 7: 2, 9: 1, 10: 18, 11: 8, 13: None, 15: 4, 17: 8, 19: 10, 20: 2}


@pytest.mark.parametrize("n", DEGREES)
def test_the_field_has_the_published_degree_and_the_checker_accepts_it(n):
    theorem, pieces = exact_proof(n)
    assert (theorem.exact and len(theorem.exact["polynomial"]) - 1) == DEGREES[n]
    assert check(theorem, pieces)


def test_a_coordinate_outside_the_field_of_m_enlarges_the_field():
    unit = 10 ** (2 * exact_form.DIGITS)
    values = [Fraction(isqrt(square * unit**2), 4 * unit) for square in (2, 3, 6)]
    theta, polynomial, quotients = exact_form._field_of(values)
    assert (theta, polynomial.degree(), len(quotients)) == (values[0] + values[1], 4, 3)


def test_a_certificate_of_the_third_format_holds_without_any_server(cli, monkeypatch):
    monkeypatch.setenv("PACKFARM_DATABASE_URL", "nonsense")
    assert "exactly 1 optimal packing" in cli("check", FROZEN).stdout
    assert json.loads(cli("check", FROZEN, "--json").stdout)["exact"] is True


@pytest.mark.parametrize("name", OF_THE_EXACT_FORM)
def test_a_forged_exact_form_is_refused(name, tmp_path):
    forge, reason = OF_THE_EXACT_FORM[name]
    (path := tmp_path / "forged.jsonl").write_text("".join(lines_of(*forge(*exact_proof(17)))))
    assert reason in check_file(path, 1).fault


@pytest.mark.parametrize(("lines", "version"), [([0, 1], 3), ([0, 1, 3], 3), ([0, 1, 2, 3], 2)])
def test_nothing_is_exact_without_its_line_and_its_version(lines, version, cli, tmp_path):
    whole = FROZEN.read_text().splitlines(keepends=True)
    kept = "".join(whole[k] for k in lines) + "".join(whole[4:]) * (len(lines) > 2)
    (path := tmp_path / "11.jsonl").write_text(kept.replace('n": 3', f'n": {version}', 1))
    done = cli("check", path, "--json")
    assert (done.returncode, json.loads(done.stdout)["exact"]) == (1, False)


@pytest.mark.parametrize("value", ["false", "1", "null"])
def test_both_checkers_hold_the_key_exact_to_what_follows(value, tmp_path):
    (path := tmp_path / "11.jsonl").write_text(FROZEN.read_text().replace("true", value))
    assert check_file(path, 1).fault
    with pytest.raises(Invalid):
        second_checker.check(path)


def test_an_exact_certificate_is_not_written_over_by_one_without_that_form():
    theorem = check_file(FROZEN, 1).theorem
    assert objection(11, theorem, FROZEN) is None
    assert "proves more" in objection(11, replace(theorem, exact=None), FROZEN)


def test_exact_points_must_keep_apart_where_no_force_acts_too():
    places = [Fraction(0), Fraction(1, 2), Fraction(3, 4)]
    optimum = ListedPacking([(x, Fraction(0)) for x in places], 1, [(0, 1)], True)
    points = [[fmpq_poly([int(4 * x)]), fmpq_poly([])] for x in places]
    root, unit, m = exact.Root([0, 1], ["0", "0"]), fmpq_poly([4]), fmpq_poly([2])
    assert "apart" in exact._packing_fault(root, unit, m, optimum, points)


def test_the_forces_must_hold_the_exact_points_too():
    theorem = exact_proof(7)[0]
    barely = [replace(optimum, is_rigid_nearby=False) for optimum in check_optima(theorem)]
    with pytest.raises(Fault, match="forces"):
        exact.check_exact_form(theorem, barely)


def test_a_proof_of_an_earlier_release_says_at_most_until_prove_makes_it_exact(database, cli):
    showcase.locate_optima(database, 17)
    with database.begin() as connection:
        connection.execute(text("SET LOCAL packfarm.restoring = on"))
        connection.execute(text("UPDATE bound_proofs SET digest = NULL"))
    assert "at most 2 optimal packings" in cli("show", 17).stdout
    assert "exactly 2 optimal packings" in cli("prove", 17, "--optima").stdout
    assert rows(database, "SELECT optima, optima_exact FROM best_known") == [(2, True)]
    assert cli("audit").returncode == 0
