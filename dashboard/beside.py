"""A record beside the best published packing of its size."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from ..db import published, reports
from ..db.published import Published
from ..packing.comparison import compare
from ..pictures.differences import both_sides
from ..pictures.scene import Scene

FOLDERS = ("compared", "published")  # of the record's picture, and of the published packing's


@dataclass(frozen=True)
class Beside:
    """The published packing, how the record stands to it, and a picture of each."""

    packing: Published
    verdict: str
    symmetry: str
    scenes: dict[str, Scene]  # by folder


def beside_published(connection: Connection, n: int) -> Beside | None:
    """An imported record is not set beside the packing that it is."""
    record = reports.record(connection, n)
    others = published.of_size(connection, n, limit=2)
    if record and record["imported"]:
        others = [each for each in others if each.id != record["published_id"]]
    if not others or not (packing := reports.rough_packing(connection, n)):
        return None
    found = compare(packing[0], others[0].points)
    sides = both_sides(found, "the record", "the published one")
    scenes = (replace(scene, note="") for scene in sides)
    return Beside(others[0], found.verdict, found.symmetry, dict(zip(FOLDERS, scenes, strict=True)))
