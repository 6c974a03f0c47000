"""What is new in a record, and whose work it rests on."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import Connection

from ..db import published, records
from ..db.published import Published
from ..formats.text import credit, names
from ..packing.literature.paper import TIE
from ..packing.problem import Points, least_distance


@dataclass(frozen=True)
class Credit:
    """What a submission says of one record."""

    novelty: str  # "same pattern", "other pattern" or "unknown"
    same_pattern_as: str | None  # an author, or a file whose author is not known
    derived_from: str | None  # the same
    authors: str  # for the file: whoever it comes from, and then the submitter
    lacks_author: bool  # it comes from a file whose author is not known
    is_only_polished: bool  # it is no better than someone else's packing with more digits


@dataclass(frozen=True)
class Background:
    """What the farm knows of where a record comes from, and of other people's packings."""

    source: Published | None
    of_its_size: list[Published]
    author: str | None  # that the record came with
    is_imported: bool  # so the farm does not know what it was made from

    @classmethod
    def load(
        cls, connection: Connection, n: int, author: str | None, is_imported: bool
    ) -> "Background":
        source = published.source_of(connection, n)
        return cls(source, published.of_size(connection, n), credit(author), is_imported)


def give_credit(points: Points, m: Decimal, background: Background, submitter: str) -> Credit:
    """Compare a record with the packings that are not the submitter's, those with a name first."""
    others = [each for each in background.of_its_size if not is_own(each.author, submitter)]
    alike = sorted(_of_its_pattern(points, others), key=lambda each: not each.author)
    source = background.source
    finder = (source and source.author) or background.author
    if background.is_imported and alike and alike[0].author:  # it was improved elsewhere
        source, finder = alike[0], alike[0].author
    elif finder and set(names(finder)) <= set(names(submitter)):
        source = finder = None
    return Credit(
        novelty="same pattern" if alike else "other pattern" if others else "unknown",
        same_pattern_as=alike[0].credit if alike else None,
        derived_from=finder or (source.file if source else None),
        authors=_joined(credit(finder), submitter),
        lacks_author=bool(source and not finder),
        is_only_polished=any(m <= _polished_m(each) + TIE for each in alike),
    )


def _of_its_pattern(points: Points, packings: list[Published]) -> Iterator[Published]:
    from ..packing.comparison import compare  # SciPy is slow to load

    return (each for each in packings if compare(points, each.points).verdict != "other pattern")


def _polished_m(packing: Published) -> Decimal:
    """What the packing would reach with all its digits."""
    from ..search.kernels.polish import polish  # numba is slow to load

    return Decimal(least_distance(polish(packing.points)))


def author_in_file(connection: Connection, n: int, author: str | None = None) -> str | None:
    """Whom the file of a record names. `author` counts for the farm's own finds alone, and comes
    after the author of the published packing that one descends from."""
    origin = records.origin(connection, n)
    if origin.author or origin.imported:
        return origin.author
    source = published.source_of(connection, n)
    return _joined(source.author, author or "packfarm") if source and source.author else author


def is_own(authors: str | None, submitter: str) -> bool:
    """Whether the submitter is among a packing's authors, or these are all among the submitters."""
    theirs, ours = set(names(authors)), set(names(submitter))
    return bool(theirs) and (theirs <= ours or ours <= theirs)


def _joined(finder: str | None, author: str) -> str:
    """Both names, the finder's first, and neither twice."""
    if finder is None or is_own(finder, author):
        return max(finder or "", author, key=len)
    return f"{finder}, {author}"
