import json
from pathlib import Path

import numpy as np
import pytest
from packfarm.formats.reading import read_file
from packfarm.packing.proof.certificate import certify
from packfarm.pictures.colourings import coloured
from packfarm.pictures.contacts import WALL, analysed_network, estimated_network, forces
from packfarm.pictures.crystal import defects, row_angles
from packfarm.pictures.scene import COLOURINGS
from packings import grid
from showcase import SEVEN

SPACING = 0.05


def crystal(degrees=0, spacing=SPACING):
    """The part of a hexagonal lattice about the centre that lies in the square."""
    i, j = np.mgrid[-60:61, -60:61].reshape(2, -1)
    z = spacing * (i + j * np.exp(1j * np.pi / 3)) * np.exp(1j * np.radians(degrees))
    points = 0.5 + np.column_stack([z.real, z.imag])
    return points[(abs(points - 0.5) <= 0.5).all(axis=1)]


@pytest.fixture(scope="module")
def record():
    return read_file(Path(__file__).parents[2] / "records" / "csq171.json").certificate


def test_a_missing_circle_is_one_vacancy_and_no_other_defect():
    whole = crystal()
    found = defects(whole[(whole != 0.5).any(axis=1)], SPACING)
    inner = found.vacancies[(abs(found.vacancies - 0.5) < 0.4).all(axis=1)]
    assert len(inner) == 1 and np.allclose(inner, 0.5)
    assert not found.excess.any() and not found.stretched.any()


@pytest.mark.parametrize("count", [5, 6, 7])
def test_a_circles_neighbours_are_counted(count):
    turn = 2 * np.pi * np.arange(count) / count
    ring = 0.5 + 0.24 * np.column_stack([np.cos(turn), np.sin(turn)])
    assert defects(np.vstack([[0.5, 0.5], ring]), 0.2).excess[0] == count - 6


def test_a_square_grid_has_four_neighbours_and_no_grain():
    points = grid(25).array()
    assert sorted(defects(points, 0.25).excess) == [-2] * 9 + [0] * 16
    assert np.isnan(row_angles(points, 0.25)).all()


@pytest.mark.parametrize("degrees", [7, 30, 52, 67])
def test_a_grain_is_named_by_the_turn_of_its_rows(degrees):
    assert np.nanmax(abs(row_angles(crystal(degrees), SPACING) - degrees % 60)) < 1e-9


def test_the_estimate_agrees_with_the_analysis_even_after_rounding(record):
    rattlers = analysed_network(record).rattlers
    assert rattlers.any()
    for places, polished in [(15, True), (7, False)]:
        rounded = certify(record.array().round(places))
        estimate = estimated_network(rounded.array(), float(rounded.m))
        assert estimate.polished == polished
        assert estimate.rattlers.tolist() == rattlers.tolist()


@pytest.mark.parametrize("places", range(8, 14))
def test_no_rounding_makes_most_circles_rattlers(record, places):
    network = analysed_network(certify(record.array().round(places)))
    assert network.jammed and network.rattlers.mean() < 0.5


def test_forces_push_and_balance_on_every_circle(record):
    network = analysed_network(record)
    force = forces(network)
    total = np.zeros((record.n + 1, 2))  # the last is the walls'
    np.add.at(total, network.ends[:, 0], -force[:, None] * network.directions)
    np.add.at(total, network.ends[:, 1], force[:, None] * network.directions)
    assert force.min() >= 0 and force[network.ends[:, 1] == WALL].sum() > 1
    assert abs(total).max() < 0.01 * force.mean()


@pytest.mark.parametrize("colouring", COLOURINGS)
def test_every_circle_is_drawn_once_in_any_packing(colouring):
    in_a_line = certify([(0, 0), (0.5, 0.5), (1, 1)])
    scattered = certify(np.random.default_rng(1).random((50, 2)))
    for packing in (certify([(0, 0), (1, 1)]), in_a_line, SEVEN, scattered):
        scene = coloured(colouring, packing.array(), float(packing.m))
        assert sum(len(d.centres) for d in scene.discs if d.name != "vacancies") == packing.n


def test_a_large_loose_packing_shows_its_defects_and_is_not_called_rattlers(cli, tmp_path):
    points = crystal(10, 0.03)
    points += np.random.default_rng(1).uniform(-1e-3, 1e-3, points.shape)
    np.save(tmp_path / "loose.npy", (points - points.min(axis=0)) / np.ptp(points, axis=0))
    draw = ("draw", tmp_path / "loose.npy", "--out", tmp_path / "loose.svg")
    drawn = json.loads(cli(*draw, "--json").stdout)
    assert (drawn["colour"], drawn["jammed"], drawn["rattlers"]) == ("defects", False, 0)
    assert drawn["legend"][0] in (tmp_path / "loose.svg").read_text()
    reply = cli(*draw, "--colour", "contacts", "--no-legend")
    assert "rattlers" not in reply.stdout and "not jammed" in reply.stderr
    assert "not jammed" not in (tmp_path / "loose.svg").read_text()
    assert cli(*draw, "--colour", "red").returncode == 2
