"""The second checker, which shares no code with the first, gives the same verdicts."""

import ast
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import second_checker
from forgeries import OF_A_GAP, OF_THE_EXACT_FORM, OF_THE_OPTIMA
from packfarm.bounds.branch_and_bound import tiles
from packfarm.bounds.checker.document import lines_of
from packfarm.bounds.checker.lemmas import LemmaChecker
from second import coverage, exact, form, lemmas, listed
from trees import exact_proof, optima_proof, proof

PATH = Path(second_checker.__file__)
FROZEN = Path(__file__).parent / "frozen"


def holds(check, *arguments):
    try:
        check(*arguments)
    except form.Invalid:
        return False
    return True


def is_valid(folder, theorem, pieces):
    (path := folder / "certificate.jsonl").write_text("".join(lines_of(theorem, pieces)))
    return holds(second_checker.check, path)


def test_it_needs_only_the_standard_library_numpy_and_numba():
    imported = set()
    for path in (PATH, *PATH.with_name("second").glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level != 1:
                imported.add(node.module)
    allowed = {*sys.stdlib_module_names, "numpy", "numba", "second"}
    assert {name.partition(".")[0] for name in imported} <= allowed


@pytest.mark.parametrize("n", range(2, 21))
def test_it_accepts_the_proofs_of_the_optima(n, tmp_path):
    assert is_valid(tmp_path, *exact_proof(n))


@pytest.mark.parametrize(
    ("forge", "true_proof"),
    [
        pytest.param(forge, true_proof, id=name)
        for forgeries, true_proof in (
            (OF_A_GAP, proof),
            (OF_THE_OPTIMA, optima_proof),
            (OF_THE_EXACT_FORM, exact_proof),
        )
        for name, (forge, _) in forgeries.items()
    ],
)
def test_it_refuses_each_forgery(forge, true_proof, tmp_path):
    assert not is_valid(tmp_path, *forge(*true_proof(17)))


def test_exact_points_must_keep_apart_and_be_held_by_the_forces():
    fixed = {i: (Fraction(x, 4), Fraction(0)) for i, x in enumerate((0, 2, 4))}
    packing = listed.Packing(fixed, 1, [[0, 1, 1]], Fraction(1), Fraction(0))
    theta = exact.Theta({"polynomial": [0, 1], "root": ["0", "0"]})

    def is_exact(packing):
        points = {i: [[int(4 * x)], []] for i, (x, _) in packing.fixed.items()}
        return holds(exact.check_exact_packing, "", theta, [4], [2], points, packing)

    assert is_exact(packing)
    assert not is_exact(replace(packing, fixed=fixed | {2: (Fraction(3, 4), Fraction(0))}))
    assert not is_exact(replace(packing, error=Fraction(1, 2)))


@pytest.mark.parametrize("n", [7, 13, 17])
def test_both_checkers_agree_on_changed_lemmas(n):
    (theorem, pieces), rng = optima_proof(n), random.Random(n)
    lines = lines_of(theorem, [])
    head = form.Theorem(form.json_object(next(lines)))
    replayer = lemmas.Replayer(head, listed.capture_boxes(listed.listed_packings(lines, head)))
    true = [lemma for piece in pieces for lemma in piece.lemmas if len(lemma) > 1]
    changed = [list(lemma) for lemma in rng.choices(true, k=400)]
    for lemma in changed:
        at = rng.randrange(1, len(lemma))
        lemma[at] += rng.choice((-1, 1)) * int(2 ** rng.uniform(0, rng.choice((1, 8, 61))))
    refused = {k for k, lemma in enumerate(changed) if not holds(replayer.tile_sets, [lemma])}
    assert refused == LemmaChecker(theorem).faults(changed).keys()
    assert 0 < len(refused) < len(changed)


@pytest.mark.parametrize(
    ("columns", "rows", "n"),
    [(1, 1, 2), (2, 2, 3), (3, 3, 6), (4, 4, 11), (2, 7, 9), (2, 8, 11), (4, 5, 15), (4, 6, 20)],
)
def test_its_coverage_agrees_with_trying_every_choice(columns, rows, n):
    head = {"format": "packfarm upper bound", "format_version": 1, "n": n, "upper": "1.5"}
    theorem, rng = form.Theorem(head | {"columns": columns, "rows": rows}), random.Random(n)
    middle_rows, side = rows - 2 * theorem.k, theorem.k * columns

    def is_due(choice):
        middle = choice >> side & (1 << middle_rows * columns) - 1
        return all(tiles.mirrored(middle, columns, middle_rows, f) >= middle for f in (1, 2, 3))

    choices = (sum(1 << t for t in some) for some in combinations(range(columns * rows), n))
    left, tile_sets = np.array(list(filter(is_due, choices)), np.int64), []
    while len(left):
        with pytest.raises(form.Invalid) as refusal:
            coverage.check_coverage(np.array(tile_sets, np.int64), theorem)
        assert int(str(refusal.value).split()[2]) in left
        choice = int(rng.choice(left))
        some_rows = rng.choice([-1, -1, -1, -1 << side, (1 << columns * rows - side) - 1])
        holes = sum(1 << tile for tile in rng.sample(range(columns * rows), rng.randrange(3)))
        tile_sets.append(choice & some_rows & ~holes or choice)
        placed = tiles.placements(tile_sets[-1], columns, rows)
        left = left[(placed & ~left[:, None]).all(axis=1)]
    coverage.check_coverage(np.array(tile_sets, np.int64), theorem)


def test_the_command_reads_every_format_and_exits_with_0_1_or_2(tmp_path):
    for name, said in (("bound10", "or more."), ("optima10", "at most 1.")):
        assert second_checker.check(FROZEN / f"{name}.jsonl").endswith(said)
    (bad := tmp_path / "bad.jsonl").write_bytes(b"\xff{")
    paths = (FROZEN / "exact11.jsonl", bad, tmp_path / "none")
    done = [subprocess.run([sys.executable, PATH, path], capture_output=True) for path in paths]
    assert [each.returncode for each in done] == [0, 1, 2]
    assert done[0].stdout.endswith(b"exactly 1.\n")
    assert not any(b"Traceback" in each.stderr for each in done)
