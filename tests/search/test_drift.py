"""A drift leaves the grains of a lattice as they are, and moves the slips between them."""

import numpy as np
from packfarm.search.kernels.drift import drift, new_cells
from packfarm.search.kernels.fusion import Lattice, sites
from packfarm.search.kernels.rng import new_rng

SIDE = 16.0
LATTICE = sites(Lattice(0.0, 0.0), SIDE, 0.0) - SIDE / 2
SLIP = 0.2


def drifts(points, count):
    cells, rng = new_cells(len(points)), new_rng(np.random.default_rng(1))
    for _ in range(count):
        x, y = points.T.copy()
        drift(x, y, cells, rng)
        yield np.column_stack([x, y])


def test_a_perfect_lattice_stays_as_it_is():
    assert all(np.abs(moved - LATTICE).max() < 1e-9 for moved in drifts(LATTICE, 50))


def test_a_slip_goes_to_other_rows_on_either_side_and_no_new_grain_appears():
    slipped = LATTICE + np.outer(LATTICE[:, 1] > 0, [SLIP, 0])
    is_inner = np.abs(LATTICE).max(axis=1) < SIDE / 2 - 3.5
    rows = np.unique(LATTICE[is_inner, 1])
    lowest_slipped = set()
    for moved in drifts(slipped, 300):
        offsets = (moved - LATTICE)[is_inner]
        is_slipped = np.abs(offsets - [SLIP, 0]).max(axis=1) < 1e-9
        if (is_slipped | (np.abs(offsets).max(axis=1) < 1e-9)).all() and is_slipped.any():
            lowest = LATTICE[is_inner, 1][is_slipped].min()
            lowest_slipped.add(int(np.searchsorted(rows, lowest) - np.searchsorted(rows, 0)))
    assert lowest_slipped >= {-3, -2, -1, 1, 2, 3}
