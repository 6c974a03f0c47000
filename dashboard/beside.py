"""A record beside the best published packing of its size."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from ..db import published, reports
from ..db.published import Published
from ..packing.comparison import compare
from ..packing.pictures.differences import both_sides
from ..packing.pictures.scene import Scene

FOLDERS = ("compared", "published")  # of the record's picture, and of the published packing's


@dataclass(frozen=True)
class Beside:
    """The published packing, how the record stands to it, and a picture of each."""

    packing: Published
    verdict: str
    symmetry: str
    scenes: dict[str, Scene]  # by folder


def beside_published(connection: Connection, n: int) -> Beside | None:
    best, record = published.of_size(connection, n, limit=1), reports.rough_packing(connection, n)
    if not best or not record:
        return None
    found = compare(record[0], best[0].points)
    scenes = (replace(scene, note="") for scene in both_sides(found, "ours", "theirs"))
    return Beside(best[0], found.verdict, found.symmetry, dict(zip(FOLDERS, scenes, strict=True)))
