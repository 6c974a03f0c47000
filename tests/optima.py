"""Best-known packings for tests, found afresh by the search."""

import math
from functools import cache

import numpy as np
from packfarm.packing.literature.paper import paper_table
from packfarm.packing.refinement.refine import refine
from packfarm.search.run import warm_up
from packfarm.search.solo import search_alone


@cache
def found(n, work=None):
    """Floats that reach the paper's m, or else the best that this much counted work gives."""
    warm_up("hop")
    gains = []

    def reached():
        return not work and bool(gains) and gains[-1].m > float(paper_table()[n]) - 1e-10

    return search_alone(n, 1, "hop", reached, work or math.inf, gains.append).points


@cache
def optimum(n, work=None):
    refined = refine(found(n, work))
    assert refined.converged
    return refined.certificate


def square_grid(k):
    return np.indices((k, k)).reshape(2, -1).T / (k - 1)
