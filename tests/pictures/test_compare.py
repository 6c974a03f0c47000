import json

import numpy as np
import pytest
from farms import offer
from packfarm.packing import write
from packfarm.packing.comparison import compare
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.pictures.differences import differences
from packings import grid

LATTICE = np.array(hexagonal_packing(188))[:-5]  # its holes leave it no symmetry
# Seven points, of which the last is a rattler with much room.
D = 4 - 2 * 3**0.5
SEVEN = np.array([(0, 0), (D, 0), (0, D), (D, D), (1, D / 2), (D / 2, 1), (1, 1)])


def images(points):
    rng = np.random.default_rng(1)
    turned = [
        abs(np.array(flip) - p) for p in (points, points[:, ::-1]) for flip in np.ndindex(2, 2)
    ]
    return [rng.permutation(image) for image in turned]


def test_symmetry_order_and_rounding_make_no_difference():
    found = [compare(LATTICE, image.round(12)) for image in images(LATTICE)]
    assert {(each.verdict, each.elsewhere, each.shifted) for each in found} == {("same", 0, 0)}
    assert len({each.symmetry for each in found}) == 8


def test_a_rattler_may_be_anywhere():
    found = compare(SEVEN, np.array([*SEVEN[:6], (0.85, 1)]))
    assert (found.verdict, found.elsewhere) == ("same", 1)


def test_a_slip_or_a_shake_keeps_the_pattern():
    slipped = LATTICE.copy()
    slipped[(abs(slipped - 0.5) < 0.3).all(axis=1), 0] += 0.008
    shaken = LATTICE + np.random.default_rng(1).normal(0, 1e-6, LATTICE.shape)
    for image in (*images(slipped), shaken):
        assert compare(LATTICE, image).verdict == "same pattern"


def test_a_moved_vacancy_or_a_circle_less_is_not_the_same_packing():
    whole = grid(100).array()
    one, other = np.delete(whole, 34, axis=0), np.delete(whole, 47, axis=0)
    found = compare(one, other)
    assert (found.verdict, found.elsewhere) == ("same pattern", 1)
    assert differences(found).captions == ["in the same place: 98", "only in A: 1", "only in B: 1"]
    assert compare(whole, one).verdict == compare(one, whole).verdict == "same pattern"


@pytest.mark.parametrize(
    ("first", "second"),
    [(LATTICE, grid(183).array()), (grid(4).array(), np.array([*grid(4).array(), (0.5, 0.5)]))],
)
def test_another_arrangement_is_another_pattern(first, second):
    assert compare(first, second).verdict == compare(second, first).verdict == "other pattern"


def test_the_command_takes_files_and_sizes_and_draws(database, cli, tmp_path):
    offer(database, grid(9))
    write(path := tmp_path / "nine.pck", images(grid(9).array())[5])
    result = cli("compare", 9, path, "--out", tmp_path / "a.svg", "--json")
    assert (result.returncode, json.loads(result.stdout)["verdict"]) == (0, "same")
    assert 'id="in-place"' in (tmp_path / "a.svg").read_text()
    assert cli("compare", path, path).stdout.startswith("same\n")
    for arguments, message in [
        ((9, 10), "no record for n = 10"),
        ((9,), "no published packing of 9"),
        ((9, tmp_path / "absent"), "No such file"),
        ((9, 9, "--out", "a.gif"), "must end in"),
    ]:
        refused = cli("compare", *arguments)
        assert refused.returncode == 2 and message in refused.stderr
