"""The pictures of one size: its record, the one that it replaced, and the located optima."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from sqlalchemy import Connection

from ..db import analyses, bound_proofs, published, records, reports
from ..db.published import Published
from ..packing.problem import Points
from ..packing.proof.certificate import Certificate, certify
from ..pictures.colourings import coloured
from ..pictures.contacts import Network, analysed_network, network_of
from ..pictures.differences import both_sides
from ..pictures.scene import WITH_CONTACTS, Scene, default_colouring

BESIDE_FOLDERS = ("compared", "published")  # of the record's picture, and of the published one's

# The largest sizes whose analysis is quick enough for a page. A loose packing's is the slowest.
_ALWAYS_ANALYSED = 200
_ANALYSED_IF_REFINED = 600

_KEPT_NETWORKS = 32  # a page needs each for its legend, and then again for its picture

cached_network = lru_cache(_KEPT_NETWORKS)(analysed_network)


class MissingError(LookupError):
    """The farm does not hold what was asked for. The arguments are a heading and a sentence."""


@dataclass(frozen=True)
class Beside:
    """The published packing, how the record stands to it, and a picture of each."""

    packing: Published
    verdict: str
    symmetry: str
    scenes: dict[str, Scene]  # by folder


class RecordPictures:
    """Each is made when first asked for, and only once. Raises MissingError without a record."""

    def __init__(self, connection: Connection, n: int, colouring: str | None = None) -> None:
        if not (row := reports.record(connection, n)):
            remedy = f"Search for one with `packfarm run {n}`." if n > 1 else "A packing has n ≥ 2."
            raise MissingError(f"No record for n = {n}", remedy)
        self.connection, self.n, self.row = connection, n, row
        self.colouring = colouring or default_colouring(n)

    @cached_property
    def certificate(self) -> Certificate:
        found = records.load(self.connection, self.n)
        assert found, "the connection sees one moment"
        return found

    @cached_property
    def rough(self) -> tuple[Points, float]:
        """The record's points and m as floats, which need no proof."""
        found = reports.rough_packing(self.connection, self.n)
        assert found, "the connection sees one moment"
        return found

    @cached_property
    def scene(self) -> Scene:
        network = self._network() if self.colouring in WITH_CONTACTS else None
        return coloured(self.colouring, *self.rough, network)

    def _network(self) -> Network | None:
        if stored := analyses.structure(self.connection, self.n):
            return network_of(*self.rough, stored)
        is_quick = self.n <= (_ANALYSED_IF_REFINED if self.row["refined"] else _ALWAYS_ANALYSED)
        return cached_network(self.certificate) if is_quick else None

    @cached_property
    def replaced(self) -> Scene | None:
        packing = reports.rough_packing(self.connection, self.n, replaced=True)
        return coloured(self.colouring, *packing) if packing else None

    @cached_property
    def beside(self) -> Beside | None:
        """The best published packing. An imported record is not set beside the one that it is."""
        from ..packing.comparison import compare  # SciPy is slow to load

        others = published.of_size(self.connection, self.n, limit=2)
        if self.row["imported"]:
            others = [each for each in others if each.id != self.row["published_id"]]
        if not others:
            return None
        found = compare(self.rough[0], others[0].points)
        sides = (replace(s, note="") for s in both_sides(found, "the record", "the published one"))
        scenes = dict(zip(BESIDE_FOLDERS, sides, strict=True))
        return Beside(others[0], found.verdict, found.symmetry, scenes)

    def optimum(self, number: int) -> Certificate:
        """The optimal packing of this number from 1, which a proof has located."""
        listed = bound_proofs.listed_packings(self.connection, self.n)
        if not 1 <= number <= len(listed) or not listed[number - 1]:
            remedy = f"`packfarm prove {self.n} --optima` locates them."
            raise MissingError("No such packing", remedy)
        return certify(listed[number - 1]["points"], self.n)

    def optimum_scene(self, number: int) -> Scene:
        exact = self.optimum(number)
        return coloured("contacts", exact.array(), float(exact.m), cached_network(exact))

    def of_folder(self, folder: str) -> Scene:
        """The scene whose picture is kept in "pictures", "replaced" or one of BESIDE_FOLDERS."""
        if folder == "pictures":
            return self.scene
        if folder == "replaced":
            if not self.replaced:
                raise MissingError("No earlier record", f"No copy of one is kept for n = {self.n}.")
            return self.replaced
        if not self.beside:
            raise MissingError(
                "No published packing",
                f"None of {self.n} circles is stored to set beside the record. "
                "`packfarm reference update --packings` fetches them.",
            )
        return self.beside.scenes[folder]
