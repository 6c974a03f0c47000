"""A proof of the optima finds them all, and no forgery of its new steps gets past the checker."""

import json
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from forgeries import OF_THE_OPTIMA, captures
from optima import optimum
from packfarm.bounds.branch_and_bound import listing, refutation
from packfarm.bounds.branch_and_bound.capture import Listed
from packfarm.bounds.branch_and_bound.tiles import Tiling, limit_of
from packfarm.bounds.branch_and_bound.tree import Tree
from packfarm.bounds.checker import optima
from packfarm.bounds.checker.document import lines_of
from packfarm.bounds.checker.file import check_file
from packfarm.bounds.checker.lemmas import LemmaChecker
from packfarm.bounds.checker.regions import GRID
from packfarm.bounds.checker.replay import BROKEN, CAPTURE, replay_all
from packfarm.bounds.checker.theorem import Fault
from packfarm.bounds.checker.verdict import check
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.packing.refinement.refine import refine
from trees import optima_proof

FROZEN = Path(__file__).parent / "frozen" / "optima10.jsonl"


@pytest.mark.parametrize("n", range(2, 21))
def test_the_published_optima_are_located_and_no_others(n):
    theorem, pieces = optima_proof(n)
    assert check(theorem, pieces, threads=2)
    assert len(theorem.optima) == (2 if n == 17 else 1)
    assert abs(theorem.lower - paper_table()[n]) < TIE


def test_a_certificate_of_the_second_format_holds_without_any_server(cli, monkeypatch):
    monkeypatch.setenv("PACKFARM_DATABASE_URL", "nonsense")
    assert "at most 1 optimal packing, located to 1e-40" in cli("check", FROZEN).stdout
    assert json.loads(cli("check", FROZEN, "--json").stdout)["exact"] is False


@pytest.mark.parametrize("n", [3, 7, 10, 13, 17])
def test_no_move_within_the_radius_keeps_the_points_as_far_apart(n):
    """The local statement's inequality, tried in floats along the directions that cost least."""
    theorem, rng = optima_proof(n)[0], np.random.default_rng(n)
    for entry in theorem.optima:
        k, m = float(optima.constants_of(theorem, entry).amplification), float(theorem.lower)
        points = np.array(optima.fixed_points(entry), np.float64)
        inverse = np.array(entry["inverse"], np.float64)
        pairs = np.triu_indices(len(points), 1)
        for move in [*inverse.T, *(inverse @ rng.exponential(size=(inverse.shape[1], 200))).T]:
            for reach in (1 / (8 * k), entry["radius"] / GRID) * bool(move.any()):
                moved = points + move.reshape(-1, 2) * reach / abs(move).max()
                squares = ((moved[:, None] - moved) ** 2).sum(axis=2)[pairs]
                worst = min((squares.min() - m * m) / 2, moved.min(), 1 - moved.max())
                assert worst < (-reach / (2 * k) if 8 * k * reach < 1.001 else 0)


@pytest.mark.parametrize("name", OF_THE_OPTIMA)
def test_a_forged_proof_of_the_optima_is_refused(name, tmp_path):
    forge, reason = OF_THE_OPTIMA[name]
    (path := tmp_path / "forged.jsonl").write_text("".join(lines_of(*forge(*optima_proof(17)))))
    assert reason in check_file(path, 2).fault


@pytest.mark.parametrize(
    "name",
    ["an optimum left off the list", "a capturing lemma moved", "a radius enlarged by a step"],
)
def test_check_exits_with_1_on_a_forgery_and_counts_no_optima(name, cli, tmp_path):
    forged = OF_THE_OPTIMA[name][0](*optima_proof(17))
    (path := tmp_path / "forged.jsonl").write_text("".join(lines_of(*forged)))
    done = cli("check", path, "--json")
    assert (done.returncode, json.loads(done.stdout)["optima"]) == (1, None)


def test_a_saddle_cannot_be_listed_though_its_forces_balance(cli, tmp_path):
    """Three points in a line along a wall push on each other evenly, and the line can buckle."""
    contacts = [[0, 1, 2], [1, 2, 2], [0, "left", 1], [2, "right", 1]]
    rows = np.zeros((4, 6))
    rows[:, ::2] = [[-0.5, 0.5, 0], [0, -0.5, 0.5], [1, 0, 0], [0, 0, -1]]
    assert not (np.array([2, 2, 1, 1]) @ rows).any()
    inverse = np.rint(np.linalg.pinv(rows) * optima.INVERSE_UNIT).astype(int).tolist()
    points = [["0", "0"], ["0.5", "0"], ["1", "0"]]
    saddle = {"points": points, "contacts": contacts, "inverse": inverse, "radius": 1}
    theorem = replace(listing.theorem_below(3, Decimal("0.5")), optima=(saddle,))
    (path := tmp_path / "saddle").write_text("".join(lines_of(theorem, [])))
    done = cli("check", path)
    assert done.returncode == 1 and "not shown to be rigid" in done.stderr


def test_a_part_of_the_fixed_points_cannot_stand_for_all():
    """The four corners of a square grid's cell would be common to different packings."""
    theorem = optima_proof(4)[0]
    entry = deepcopy(theorem.optima[0])
    entry["contacts"] = [contact for contact in entry["contacts"] if 3 not in contact[:2]]
    with pytest.raises(Fault, match="one of them carries no force"):
        optima.check_optimum(theorem, entry)


def test_a_lemma_that_could_be_moved_cannot_capture():
    tiles, everywhere = Tiling(3, 3).regions(), np.array([[[0, GRID, 0, GRID]]])
    limit, ends = (GRID // 2) ** 2, np.array([0, 2])
    for tile_set, outcome in ((0b100_000_001, 0), (0b000_100_001, BROKEN), (0b010_000_001, BROKEN)):
        assert replay_all(tiles, everywhere, limit, np.array([tile_set, CAPTURE]), ends) == outcome


def test_the_weakly_held_packing_of_37_can_be_captured():
    packing = optimum(37)
    theorem = listing.with_optimum(listing.theorem_below(37, packing.m), packing)
    shape = np.array([theorem.columns, theorem.rows])
    column, row = np.minimum((packing.array() * shape).astype(int), shape - 1).T
    lemma, tree = [int((1 << row * theorem.columns + column).sum())], Tree(theorem)
    assert refutation.REFUTED in tree._refute(lemma, tree._listed.within(lemma[0]))
    assert any(captures(lemma)) and not LemmaChecker(theorem).faults([lemma])


def test_a_tree_that_runs_out_of_room_gives_up():
    theorem, pieces = optima_proof(10)
    choice = max((lemma for piece in pieces for lemma in piece.lemmas), key=len)[0]
    tiles, stack = Tiling(theorem.columns, theorem.rows).regions(), refutation.new_stack(10)
    small = stack._replace(depths=stack.depths[:3])
    count, goals = refutation.begin(small, tiles, choice), Listed(theorem, tiles).within(choice)
    assert refutation.walk(small, count, limit_of(theorem.target), goals) == refutation.PACKED
    assert small.tally[refutation.OPEN] == 3


def test_a_box_reaches_no_farther_than_the_radius():
    third = Fraction(1, 11)
    [box] = optima.boxes([(third, Fraction(1))], 5, 4 + 1)
    assert box[:2] == (-5, 5)
    assert all(4 < abs(end - third * GRID) < 5 for end in box[2:])


def test_a_local_optimum_just_behind_the_record_needs_another_argument():
    theorem = optima_proof(10)[0]
    packing = refine(theorem.optima[0]["points"]).certificate
    with pytest.raises(listing.Unlistable, match="falls short"):
        listing.with_optimum(listing.theorem_below(10, packing.m + Decimal("1e-20")), packing)


def test_any_damage_to_a_listed_packing_gives_a_verdict():
    theorem, rng = optima_proof(7)[0], np.random.default_rng(7)
    junk = [None, True, -1, 1.5, 10**400, "", "left", "1e-3", "٣", [], [[]], {}, [0, 0, 1]]
    refused = 0
    for _ in range(300):
        entry = deepcopy(theorem.optima[0])
        holder, key = entry, str(rng.choice(list(entry)))
        while isinstance(holder[key], list) and rng.random() < 0.8:
            holder, key = holder[key], int(rng.integers(len(holder[key])))
        holder[key] = junk[rng.integers(len(junk))]
        try:
            optima.check_optimum(theorem, entry)
        except Fault:
            refused += 1
    assert refused > 280  # a small change to `inverse` can leave it good enough
