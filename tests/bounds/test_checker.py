"""The checker accepts the search's proofs, and nothing that is false or has a hole."""

import json
import re
from dataclasses import replace
from decimal import Decimal
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from forgeries import OF_A_GAP
from packfarm.bounds import checker
from packfarm.bounds.branch_and_bound import tiles
from packfarm.bounds.branch_and_bound.cases import add_lemmas, first_open, new_sieve, with_room
from packfarm.bounds.branch_and_bound.tree import theorem_of
from packfarm.bounds.checker.coverage import first_uncovered, placements
from packfarm.bounds.checker.document import lines_of
from packfarm.bounds.checker.lemmas import LemmaChecker
from packfarm.bounds.checker.theorem import Theorem
from packfarm.bounds.checker.verdict import check
from packfarm.packing import certify
from packfarm.packing.literature.paper import TIE, paper_table
from packfarm.packing.proof.certificate import EXACT
from packfarm.packing.refinement.refine import refine
from packfarm.search.kernels.polish import polish
from trees import grown, proof, theorem_above

FROZEN = Path(__file__).parent / "frozen" / "bound10.jsonl"


def test_the_checker_imports_nothing_from_the_rest():
    for path in Path(checker.__file__).parent.glob("*.py"):
        assert not re.search(r"(from|import) (\.\.|packfarm)", path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("n", [*range(2, 19), 20])
def test_a_known_optimum_survives_just_below_it_and_is_proved_just_above(n):
    below = grown(theorem_of(n, paper_table()[n] - TIE))
    assert not below.closed
    assert certify(below.packing, n).m > below.theorem.upper - Decimal("3e-13")
    optimum = refine(below.packing).certificate.m
    above = grown(theorem_of(n, EXACT.add(optimum, Decimal("1e-12")).quantize(Decimal("1e-14"))))
    assert check(above.theorem, [above.piece])


def test_a_check_says_how_far_it_has_come():
    (theorem, pieces), said = proof(10), []
    assert check(theorem, pieces, report=said.append)
    assert len(said) == 2 * len(pieces) > 2
    assert said[0].endswith("lemmas of piece 1")
    assert f"{len(pieces)} of {len(pieces)} pieces" in said[-1]


@pytest.mark.parametrize("seed", range(12))
def test_no_lemma_strikes_out_a_planted_packing(seed):
    rng = np.random.default_rng(seed)
    planted = certify(polish(rng.random((8 + seed, 2))))
    theorem = theorem_of(planted.n, (planted.m - Decimal("1e-14")).quantize(Decimal("1e-15")))
    shape = np.array([theorem.columns, theorem.rows])
    column, row = np.minimum((planted.array() * shape).astype(int), shape - 1).T
    choice = int((1 << row * theorem.columns + column).sum())
    images = [tiles.mirrored(choice, *shape, flips) for flips in range(4)]
    case = min(image % theorem.cases for image in images)
    lemmas = grown(theorem).lemmas
    tile_sets = np.array([lemma[0] for lemma in lemmas], np.int64)
    assert (placements(tile_sets, *shape) & ~choice).all()
    assert grown(theorem, case, case + 1, tile_sets.tolist()).packing is not None
    for steps in [[], *(lemma[1:] for lemma in proof(10)[1][1].lemmas)]:
        assert LemmaChecker(theorem).faults([[choice, *steps]])


def test_no_change_of_steps_proves_a_bound_below_the_optimum():
    tree, rng = grown(theorem_above(17, "1e-9")), np.random.default_rng(1)
    theorem = replace(tree.theorem, upper=paper_table()[17] - TIE)
    met = grown(theorem).packing
    shape = np.array([theorem.columns, theorem.rows])
    column, row = np.minimum((met * shape).astype(int), shape - 1).T
    choice, wary = int((1 << row * theorem.columns + column).sum()), LemmaChecker(theorem)
    longest = sorted(tree.lemmas, key=len)[-4:]
    assert min(longest[-1]) < 0  # it has sums of chords
    for _ in range(300):
        steps = list(longest[rng.integers(4)][1:])
        steps[rng.integers(len(steps))] = int(rng.choice([-1, 1]) * 2 ** rng.uniform(0, 63))
        assert wary.faults([[choice, *steps]])


@pytest.mark.parametrize(("columns", "rows"), [(2, 2), (3, 3), (3, 4), (4, 4), (2, 7), (3, 5)])
def test_the_coverage_agrees_with_trying_every_choice(columns, rows):
    rng, count = np.random.default_rng(rows), columns * rows
    n = count * 2 // 3
    theorem = Theorem(n, Decimal(1), columns, rows)
    choices = (1 << np.array(list(combinations(range(count), n)))).sum(axis=1)
    images = np.array([[tiles.mirrored(c, columns, rows, f) for f in range(4)] for c in choices])
    middles = images % theorem.cases >> theorem.side
    choices = choices[middles[:, 0] == middles.min(axis=1)]
    placed = np.empty(0, np.int64)
    while len(choices):
        start = int(rng.choice(choices) % theorem.cases * rng.integers(2))
        later = choices[choices % theorem.cases >= start] % theorem.cases
        assert first_uncovered(placed, n, columns, rows, theorem.side, start, theorem.cases) == min(
            later
        )
        tile_set = int(rng.choice(choices)) & ~(1 << int(rng.integers(count))) or 1
        new = placements(np.array([tile_set]), columns, rows)
        assert set(new) == set(tiles.placements(tile_set, columns, rows))
        placed, choices = np.append(placed, new), choices[(new & ~choices[:, None]).all(axis=1)]
    assert first_uncovered(placed, n, columns, rows, theorem.side, 0, theorem.cases) == -1


@pytest.mark.parametrize(("columns", "rows", "n"), [(4, 5, 13), (6, 6, 27), (7, 7, 34), (7, 8, 38)])
def test_both_coverages_agree_with_trying_every_choice_on_tables_of_several_words(columns, rows, n):
    rng, theorem = np.random.default_rng(n), Theorem(n, Decimal(1), columns, rows)
    side, count = theorem.side, columns * rows
    sides, middle_rows = np.arange(1 << side), rows - 4
    for _ in range(3):
        choice = int((1 << rng.choice(count, n, replace=False)).sum())
        middle = choice % theorem.cases >> side
        middle = min(tiles.mirrored(middle, columns, middle_rows, flips) for flips in range(4))
        start = (middle << side) + max(0, choice % (1 << side) - 40)
        stop = min(start + 80, middle + 1 << side)
        lacking = {case: n - case.bit_count() for case in range(start, stop)}
        left = np.concatenate(
            [c | sides[np.bitwise_count(sides) == k] << count - side for c, k in lacking.items()]
        )
        placed, sieve = np.empty(0, np.int64), new_sieve(tiles.Tiling(columns, rows), 1)
        while True:
            case = int((left % theorem.cases).min()) if len(left) else -1
            assert first_uncovered(placed, n, columns, rows, side, start, stop) == case
            if case < 0:
                break
            first = int(left[left % theorem.cases == case].min())
            assert first_open(sieve, n, start, stop) == (case, first)
            # Lemmas that lie below, above or across, and that grow smaller until nothing is left.
            kept = rng.random(count) < 0.9 - len(placed) / 5000
            kept[rng.choice([slice(0), slice(0), slice(side), slice(count - side, None)])] = False
            lemma = np.array([int(rng.choice(left)) & int(kept @ (1 << np.arange(count))) or first])
            new, sieve = placements(lemma, columns, rows), with_room(sieve, 1)
            add_lemmas(sieve, lemma)
            placed, left = np.append(placed, new), left[(new & ~left[:, None]).all(axis=1)]
        assert first_open(sieve, n, start, stop) == (stop, 0)


@pytest.mark.parametrize("name", OF_A_GAP)
def test_a_forged_certificate_is_refused(name, cli, tmp_path):
    forge, reason = OF_A_GAP[name]
    path = tmp_path / "forged.jsonl"
    path.write_text("".join(lines_of(*forge(*proof(17)))))
    done = cli("check", path, "--json")
    assert (done.returncode, json.loads(done.stdout)["valid"]) == (1, False)
    assert reason in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_certificate_of_the_first_format_holds_without_any_server(
    encoding, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("PACKFARM_DATABASE_URL", "nonsense")
    path = tmp_path / "saved again.jsonl"
    path.write_text(FROZEN.read_text() + "\n", encoding, newline="\r\n")
    verdict = json.loads(cli("check", path, "--json").stdout)
    unused = {"reason": None, "optima": None, "exact": False, "lower": None}
    assert verdict == {"n": 10, "upper": "0.42127954398490", "valid": True} | unused


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: b"", "not a certificate"),
        (lambda text: text[:-20], "not a whole JSON object"),
        (lambda text: bytes(range(256)), "line 1"),
        (lambda text: text.replace(b'"format_version": 1', b'"format_version": 4'), "upgrade"),
        (lambda text: text.replace(b'"0.42', b'"-0.42'), "`upper`"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(damage, reason, cli, tmp_path):
    (tmp_path / "file").write_bytes(damage(FROZEN.read_bytes()))
    done = cli("check", tmp_path / "file")
    assert (done.returncode, done.stdout) == (1, "")
    assert reason in done.stderr
