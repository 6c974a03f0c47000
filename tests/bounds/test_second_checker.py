"""The second checker, which shares no code with the first, gives the same verdicts."""

import ast
import json
import random
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from forgeries import OF_A_GAP, OF_THE_OPTIMA
from packfarm.packing.checker.document import lines_of
from packfarm.packing.checker.file import check_file
from trees import optima_proof, proof

PATH = Path(__file__).parents[2] / "tools" / "second_checker.py"
FROZEN = Path(__file__).parent / "frozen"
SECOND = runpy.run_path(str(PATH))


def is_valid(path, sample=None):
    try:
        return SECOND["check"](path, sample) > 0
    except SECOND["Invalid"]:
        return False


def written(folder, theorem, pieces):
    (path := folder / "certificate.jsonl").write_text("".join(lines_of(theorem, pieces)))
    return path


def test_it_needs_only_the_standard_library():
    imported = set()
    for node in ast.walk(ast.parse(PATH.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module)
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names


@pytest.mark.parametrize("n", range(2, 11))
def test_it_accepts_the_proofs_of_the_optima(n, tmp_path):
    assert is_valid(written(tmp_path, *optima_proof(n)))


# Those that need two optima need n = 17, where this checker takes half a minute.
@pytest.mark.parametrize(
    "name", [name for name in OF_THE_OPTIMA if "left off" not in name and "reversed" not in name]
)
def test_it_refuses_each_forged_proof_of_the_optima(name, tmp_path):
    forge, _ = OF_THE_OPTIMA[name]
    assert not is_valid(written(tmp_path, *forge(*optima_proof(10))))


@pytest.mark.parametrize("name", OF_A_GAP)
def test_it_refuses_each_forged_proof_of_a_gap(name, tmp_path):
    forge, _ = OF_A_GAP[name]
    assert not is_valid(written(tmp_path, *forge(*proof(10))))


def test_both_checkers_agree_on_changed_steps(tmp_path):
    theorem, optimum, *pieces = (line.strip() for line in lines_of(*optima_proof(7)))
    rng, verdicts = random.Random(1), []
    for _ in range(40):
        changed = [json.loads(piece) for piece in pieces]
        lemma = rng.choice([x for piece in changed for x in piece["lemmas"] if len(x) > 1])
        lemma[rng.randrange(len(lemma))] += rng.choice((-1, 1))
        (path := tmp_path / "changed.jsonl").write_text(
            "\n".join([theorem, optimum, *map(json.dumps, changed)])
        )
        verdicts.append(is_valid(path))
        assert verdicts[-1] == (not check_file(path, 1).fault)
    assert set(verdicts) == {True, False}


def test_the_command_exits_with_0_1_or_2(tmp_path):
    (bad := tmp_path / "bad.jsonl").write_bytes(b"\xff{")
    frozen = FROZEN / "bound10.jsonl"
    runs = ([frozen], [frozen, "--sample", "3"], [bad], [tmp_path / "none"])
    done = [subprocess.run([sys.executable, PATH, *run], capture_output=True) for run in runs]
    assert [each.returncode for each in done] == [0, 0, 1, 2]
    assert not any(b"Traceback" in each.stderr for each in done)
