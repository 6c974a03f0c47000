"""The pictures of the records, of those that they replaced, and of the located optima."""

from functools import lru_cache

import numpy as np
from sqlalchemy import Connection

from ..db import bound_proofs, records, reports
from ..packing.proof.certificate import Certificate, certify
from ..pictures.colourings import coloured
from ..pictures.contacts import analysed_network
from ..pictures.scene import WITH_CONTACTS, Scene, default_colouring

# The largest sizes whose analysis is quick enough for a page. A loose packing's is the slowest.
_ALWAYS_ANALYSED = 200
_ANALYSED_IF_REFINED = 600

_KEPT_SCENES = 32  # a page needs each scene for its legend, and then again for its picture


def scene(
    connection: Connection, n: int, colouring: str | None = None, replaced: bool = False
) -> Scene | None:
    """The picture of n's record or of the one that it replaced, if there is such a packing."""
    colouring = colouring or default_colouring(n)
    if not (packing := reports.rough_packing(connection, n, replaced)):
        return None
    points, m = packing
    exact = None
    if colouring in WITH_CONTACTS and not replaced:
        [record] = reports.best_known(connection, [n], "refined")
        if n <= (_ANALYSED_IF_REFINED if record["refined"] else _ALWAYS_ANALYSED):
            exact = records.load(connection, n)
    return cached_scene(colouring, points.tobytes(), m, exact)


def optimum_scene(connection: Connection, n: int, number: int) -> Scene | None:
    """The picture of n's optimal packing of this number from 1, if a proof has located it."""
    listed = bound_proofs.listed_packings(connection, n)
    if not 1 <= number <= len(listed) or not listed[number - 1]:
        return None
    exact = certify(listed[number - 1]["points"], n)
    return cached_scene("contacts", exact.array().tobytes(), float(exact.m), exact)


@lru_cache(_KEPT_SCENES)
def cached_scene(colouring: str, points: bytes, m: float, exact: Certificate | None) -> Scene:
    network = analysed_network(exact) if exact else None
    return coloured(colouring, np.frombuffer(points).reshape(-1, 2), m, network)
