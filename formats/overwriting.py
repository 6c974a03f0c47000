"""Which files a packing may be saved over: packfarm's own, of the same size, and no better."""

from collections.abc import Container
from decimal import Decimal
from pathlib import Path

from ..packing.problem import SAME_M
from ..packing.proof.certificate import Certificate, places_of
from ..plumbing.errors import InputError
from ..plumbing.files import check_replaceable
from .reading import read_file
from .text import names

# How packfarm's JSON, text and CSV begin, and how a .pck goes on if it has no author.
_MARKS = (b'{\n  "format_version"', b"# Equal circles in the unit", b"x,y,radius", b"\npackfarm\n")
_HEAD_BYTES = 4096


def own_packing(path: Path, n: int, authors: Container[str | None]) -> Certificate | str:
    """The file's packing if packfarm wrote it, of n circles and by one of `authors`, or why not."""
    try:
        old = read_file(path)
    except InputError:
        return "it holds no packing"
    if old.certificate.n != n:
        return f"it holds a packing of {old.certificate.n}, and not of {n}"
    if old.author and not any(name in authors for name in (old.author, *names(old.author))):
        return f"it holds a packing by {old.author}"
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    is_marked = any(mark in head for mark in _MARKS) or (old.author and path.suffix == ".pck")
    return old.certificate if is_marked else "packfarm did not write it"


def is_better(old: Decimal, new: Decimal) -> bool:
    """Compare two values of m. Far more digits count, but not the noise of double precision."""
    return old - new > Decimal(SAME_M) or (old > new and places_of(old) > 1.5 * places_of(new))


def check_packing_path(
    path: Path, n: int, author: str | None = None, new: Certificate | None = None
) -> None:
    """Refuse what is known before the work, and once `new` is known, a better packing too."""

    def objection(path: Path) -> str | None:
        if isinstance(old := own_packing(path, n, [author]), str):
            return old
        return "it holds a better packing" if new and is_better(old.m, new.m) else None

    check_replaceable(path, objection)
