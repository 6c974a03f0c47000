"""What is new in a record, and whose work it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection

from ..db import published
from ..db.published import Published
from ..packing.comparison import compare
from ..packing.formats.text import credit
from ..packing.problem import Points
from ..packing.tables.paper import TIE


@dataclass(frozen=True)
class Credit:
    """What a submission says of one record."""

    novelty: str  # "same pattern", "other pattern" or "unknown"
    same_pattern_as: str | None  # an author, or a file whose author is not known
    derived_from: str | None  # the same
    authors: str  # for the file: whoever it comes from, and then the submitter
    lacks_author: bool  # it comes from a file whose author is not known
    is_no_better: bool  # than a packing that another author has published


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
    """A file without an author may be the submitter's own, so those with one count first."""
    others = [each for each in background.of_its_size if not _is_own(each.author, submitter)]
    rivals = [each for each in others if each.author] or others
    alike = next((p for p in rivals if compare(points, p.points).verdict != "other pattern"), None)
    source = background.source
    finder = (source and source.author) or background.author
    if not finder or _is_own(finder, submitter):
        if background.is_imported and alike and alike.author:  # a copy that was polished elsewhere
            source, finder = alike, alike.author
        elif finder:
            source = finder = None
    return Credit(
        novelty="same pattern" if alike else "other pattern" if rivals else "unknown",
        same_pattern_as=alike.credit if alike else None,
        derived_from=finder or (source.file if source else None),
        authors=_joined(credit(finder), submitter),
        lacks_author=bool(source and not finder),
        is_no_better=any(each.author and m <= each.m + TIE for each in others),
    )


def author_in_file(
    connection: Connection, record: Mapping[str, Any], author: str | None = None
) -> str | None:
    """Whom the file of a row of `best_known` names. `author` counts where the record has none.

    The author of the published packing that it descends from comes first.
    """
    source = published.source_of(connection, record["n"])
    finder = source.author if source else None
    is_imported = record["method"] == "import" or record["strategy"] == "from import"
    if record["author"] or is_imported or not finder:
        return finder or record["author"] or author
    return _joined(finder, author or "packfarm")


def _joined(finder: str | None, author: str) -> str:
    """Both names, the finder's first, and neither twice."""
    if finder is None or _is_own(finder, author):
        return author
    return finder if author in finder.split(", ") else f"{finder}, {author}"


def _is_own(name: str | None, author: str) -> bool:
    """packfarm is the name in a .pck that was written without an author."""
    return name in ("packfarm", author, *author.split(", "))
