import numpy as np
import pytest
from packfarm.packing import search
from packfarm.packing.analysis.patterns import Family, family
from packfarm.packing.literature.paper import paper_table
from packfarm.search.kernels.geometry import least_distance
from packfarm.search.kernels.polish import polish


def lattice(rows, columns, stride=2, first=0):
    sites = [(j, i) for i, j in np.ndindex(rows, columns) if (i + j + first) % stride == 0]
    return np.array(sites) / (columns - 1, rows - 1)


@pytest.mark.parametrize("side", [2, 3, 4, 5, 6])
def test_the_grids_are_square(side):
    grid = lattice(side, side, stride=1)
    assert least_distance(grid) == pytest.approx(float(paper_table()[side**2]))
    assert family(grid) == Family("square", side, side, 0)


@pytest.mark.parametrize(
    ("n", "rows", "columns"), [(39, 7, 11), (52, 8, 13), (68, 9, 15), (120, 12, 20), (188, 15, 25)]
)
def test_the_papers_density_peaks_are_hexagonal(n, rows, columns):
    shaken = lattice(rows, columns) + np.random.default_rng(n).normal(0, 1e-3, (n, 2))
    points = polish(shaken)
    assert least_distance(points) == pytest.approx(float(paper_table()[n]), abs=1e-4)
    found = family(points)
    assert found == Family("hexagonal", rows, columns, 0)
    assert ("off their sites" in str(found)) == (n == 68)


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (2, Family("none")),
        (10, Family("none")),
        (13, Family("none")),
        (15, Family("square", 4, 4, 1)),
        (18, Family("hexagonal", 5, 7, 0)),
        (24, Family("square", 5, 5, 1)),
    ],
)
def test_optimal_packings_get_their_family(n, expected):
    assert family(search(n, seed=1, method="energy")) == expected


@pytest.mark.parametrize(("rows", "columns", "first"), [(9, 15, 0), (9, 15, 1), (107, 186, 0)])
def test_vacancies_are_counted_whatever_the_order_or_turn(rows, columns, first):
    points = np.random.default_rng(1).permutation(lattice(rows, columns, first=first))[3:]
    for image in (points, points[:, ::-1], 1 - points, np.abs((1, 0) - points)):
        assert family(image) == Family("hexagonal", rows, columns, 3)


def test_two_points_on_one_site_make_no_lattice():
    points = lattice(4, 4, stride=1)
    points[5] = points[6] + 0.01
    assert family(points).kind == "none"


def test_scattered_points_have_no_family():
    rng = np.random.default_rng(2)
    assert {str(family(rng.random((n, 2)))) for n in range(4, 200)} == {"none"}


def test_a_family_reads_as_words():
    assert str(family(lattice(7, 11))) == "hexagonal, 7 rows and 11 columns (rows of 6 and 5)"
    assert str(family(lattice(5, 5, 1)[1:])) == "square grid, 5 rows and 5 columns, 1 vacancy"
