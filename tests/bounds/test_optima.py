"""A proof of the optima finds them all, and no forgery of its new steps gets past the checker."""

import json
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from packfarm.packing import certify
from packfarm.packing.branch_and_bound import listing
from packfarm.packing.branch_and_bound.tiles import Tiling, mirrored
from packfarm.packing.checker import optima
from packfarm.packing.checker.document import lines_of
from packfarm.packing.checker.regions import GRID
from packfarm.packing.checker.replay import BROKEN, CAPTURE, replay_all
from packfarm.packing.checker.theorem import Fault, Piece
from packfarm.packing.checker.verdict import check
from packfarm.packing.proof.certificate import EXACT
from packfarm.packing.refinement.refine import refine
from packfarm.packing.tables.paper import TIE, paper_table
from packfarm.workflows.checking import check_file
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
    assert "1 optimal packing, located to 1e-40" in cli("check", FROZEN).stdout


@pytest.mark.parametrize("n", [3, 7, 10, 13, 17])
def test_no_move_within_the_radius_keeps_the_points_as_far_apart(n):
    """The local statement's inequality, tried in floats along the directions that cost least."""
    theorem, rng = optima_proof(n)[0], np.random.default_rng(n)
    for entry in theorem.optima:
        k, m = float(optima.amplification(theorem, entry)), float(theorem.lower)
        points = np.array(optima.fixed_points(entry), np.float64)
        inverse = np.array(entry["inverse"], np.float64)
        pairs = np.triu_indices(len(points), 1)
        for move in [*inverse.T, *(inverse @ rng.exponential(size=(inverse.shape[1], 200))).T]:
            if move.any():
                reach = entry["radius"] / GRID
                moved = points + move.reshape(-1, 2) * reach / abs(move).max()
                squares = ((moved[:, None] - moved) ** 2).sum(axis=2)[pairs]
                worst = min((squares.min() - m * m) / 2, moved.min(), 1 - moved.max())
                assert worst < -reach / (2 * k)


def captures(lemma):
    """The places of a lemma's capturing steps."""
    at = 1
    while at < len(lemma):
        if lemma[at] >= CAPTURE:
            yield at
        at += 2 - 2 * lemma[at] if lemma[at] < 0 else 1


def with_capturing(change):
    def forge(theorem, pieces):
        lemmas = [x for p in pieces for x in p.lemmas]
        changed = [change(theorem, list(x)) if any(captures(x)) else x for x in lemmas]
        return theorem, [Piece(0, theorem.cases, list(filter(None, changed)))]

    return forge


def with_entry(change):
    def forge(theorem, pieces):
        entries = deepcopy(theorem.optima)
        change(entries[0])
        return replace(theorem, optima=entries), pieces

    return forge


def with_steps(change):
    def changed(theorem, lemma):
        for at in list(captures(lemma)):
            lemma[at] = change(lemma[at])
        return lemma

    return with_capturing(changed)


def first_only(theorem, pieces):
    return replace(theorem, optima=theorem.optima[:1]), pieces


def without_second_lemmas(theorem, lemma):
    return None if any(lemma[at] >= CAPTURE + 8 for at in captures(lemma)) else lemma


def with_turned_copy(theorem, pieces):
    copy = listing.entry_for(theorem, certify([p[::-1] for p in theorem.optima[0]["points"]]))
    return replace(theorem, optima=(*theorem.optima, copy)), pieces


def moved(theorem, lemma):
    """To the tiles that its own have when the top row is put at the bottom."""
    tiles, top = theorem.columns * theorem.rows, theorem.columns * (theorem.rows - 1)
    return [(lemma[0] << theorem.columns) % (1 << tiles) | lemma[0] >> top, *lemma[1:]]


def nudged(entry):
    i = next(i for i, j, _ in entry["contacts"] if j == "left")
    entry["points"][i][0] = "0." + "0" * 20 + "1"


def shifted(lower, upper):
    def forge(theorem, pieces):
        ends = EXACT.add(theorem.lower, Decimal(lower)), EXACT.add(theorem.upper, Decimal(upper))
        return replace(theorem, lower=ends[0], upper=ends[1]), pieces

    return forge


def scaled_contact(factor):
    return with_entry(lambda e: e["contacts"][0].__setitem__(2, e["contacts"][0][2] * factor))


FORGERIES = {
    "an optimum left off the list": (first_only, "does not apply"),
    "an optimum left off, with its lemmas": (
        lambda t, p: first_only(*with_capturing(without_second_lemmas)(t, p)),
        "no lemma covers",
    ),
    "an optimum left off, and captured by the other": (
        lambda t, p: first_only(*with_steps(lambda step: CAPTURE + step % 8)(t, p)),
        "does not apply",
    ),
    "no optimum listed": (lambda t, p: (replace(t, optima=()), p), "no packing is listed"),
    "the list reversed": (lambda t, p: (replace(t, optima=t.optima[::-1]), p), "does not apply"),
    "an image listed as another optimum": (with_turned_copy, "not shown to differ"),
    "a capturing lemma moved": (with_capturing(moved), "lemma"),
    "a capturing lemma mirrored without its steps": (
        with_capturing(lambda t, x: [int(mirrored(x[0], t.columns, t.rows, 3)), *x[1:]]),
        "lemma",
    ),
    "a capture by the wrong image": (with_steps(lambda step: step ^ 7), "does not apply"),
    "a capture at the root": (
        with_capturing(lambda t, x: [x[0], x[next(captures(x))]]),
        "does not apply",
    ),
    "a radius enlarged by a step": (
        with_entry(lambda e: e.update(radius=e["radius"] + 1)),
        "radius is larger",
    ),
    "a radius as large as the square": (with_entry(lambda e: e.update(radius=GRID)), "in range"),
    "a radius too small for its captures": (with_entry(lambda e: e.update(radius=1)), "not apply"),
    "a force doubled": (scaled_contact(2), "forces that balance"),
    "a force that pulls": (scaled_contact(-1), "a force above 0"),
    "a force of zero": (scaled_contact(0), "a force above 0"),
    "an inverse of zeros": (
        with_entry(lambda e: e.update(inverse=[[0] * len(row) for row in e["inverse"]])),
        "not shown to be rigid",
    ),
    "an inverse without a row": (with_entry(lambda e: e["inverse"].pop()), "`inverse` lacks"),
    "no contacts": (with_entry(lambda e: e.update(contacts=[], inverse=[])), "no contact is"),
    "a point dropped": (with_entry(lambda e: e["points"].pop()), "`points` are not"),
    "a point outside": (with_entry(lambda e: e["points"].__setitem__(0, ["1.1", "0"])), "`points`"),
    "a point off its wall": (with_entry(nudged), "closer than `lower`"),
    "both bounds raised": (shifted("1e-41", "1e-41"), "closer than `lower`"),
    "both bounds lowered": (shifted("-2e-40", "-2e-40"), "not closed tightly enough"),
    "the bounds set apart": (shifted("0", "1e-50"), "by 1e-40 at most"),
    "captures in a proof of a gap": (
        lambda t, p: (replace(t, upper=round(t.lower, 20), lower=None, optima=()), p),
        "lemma",
    ),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forged_proof_of_the_optima_is_refused(name, tmp_path):
    forge, reason = FORGERIES[name]
    (path := tmp_path / "forged.jsonl").write_text("".join(lines_of(*forge(*optima_proof(17)))))
    assert reason in check_file(path, 2).fault


@pytest.mark.parametrize(
    "name",
    ["an optimum left off the list", "a capturing lemma moved", "a radius enlarged by a step"],
)
def test_check_exits_with_1_on_a_forgery_and_counts_no_optima(name, cli, tmp_path):
    forged = FORGERIES[name][0](*optima_proof(17))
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


def test_a_box_reaches_no_farther_than_the_radius():
    third = Fraction(1, 11)
    [box] = optima.Optimum([(third, Fraction(1))], 5).boxes(4 + 1)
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
