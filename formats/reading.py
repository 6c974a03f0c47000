"""Published packings in, certificates out, each with a verdict on the file's own claim."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path

from ..packing.proof.certificate import Certificate
from ..plumbing.errors import InputError, PackfarmError
from .claims import ClaimVerdict, judge
from .decoding import CODE_PAGE, decode
from .documents import is_json, parse_json
from .frames import find_frame, normalise
from .labels import parse_hints
from .lines import parse_lines
from .npy import parse_numpy
from .pac import is_pac, parse_pac
from .remarks import divide_centres, take_unclear_claims
from .sources import NESTED, ZIP, Source, decompressed, is_tar, sources
from .text import NO_AUTHOR, ContentError, credit, tidy

_MOST_NAMED = 3  # of the claims that are not understood; a solver's log may hold hundreds


@dataclass(frozen=True)
class Reading:
    """One file's packing. All its text is free of control characters."""

    name: str
    certificate: Certificate  # of the m that the coordinates support, whatever the claim
    convention: str  # what the coordinates were taken to be
    claim: ClaimVerdict
    author: str | None
    fault: str | None  # why the claim is `rounding` or `false`
    not_understood: tuple[str, ...]  # what looks like a claim, and was not judged
    note: str | None  # a warning about that, or about anything else that had to be assumed

    def check_claim(self) -> None:
        """Raise a failed check if the file says something false of itself."""
        if self.claim == "false":
            raise PackfarmError(f"{self.name}: its claim is false: {self.fault}")


def read_all(
    paths: Iterable[str | PathLike[str]],
    read_as: str | None = None,
    pass_over: Callable[[str], None] = lambda name: None,
) -> Iterator[Reading | InputError]:
    """Each packing in these files, folders and archives. A bad one is yielded as its error."""
    parse_hints(read_as)  # a mistake there is no fault of any file
    return (read_source(each, read_as) for path in paths for each in sources(Path(path), pass_over))


def read_source(source: Source, read_as: str | None = None) -> Reading | InputError:
    name, content = source
    try:
        if isinstance(content, InputError):
            raise content
        return read_bytes(name, content, read_as)
    except InputError as error:
        return InputError(f"{name}{', ' if isinstance(error, ContentError) else ': '}{error}")


def read_file(path: str | PathLike[str], read_as: str | None = None) -> Reading:
    """The one packing in a file, or in a folder or archive that holds no other."""
    first, *others = islice(read_all([path], read_as), 2)
    if others:
        raise InputError(f"{path} holds several packings: name one of them")
    if isinstance(first, InputError):
        raise first
    return first


def read_bytes(name: str, data: bytes, read_as: str | None = None) -> Reading:
    """Read a file's content. The layout is told from the content, not from the name."""
    hints, encoding, data = parse_hints(read_as), None, decompressed(data)
    if is_tar(data):
        raise InputError(NESTED)
    if data.startswith((b"\x93NUMPY", *ZIP)):
        listing = parse_numpy(data, hints)
    else:
        text, encoding = decode(data)
        text = tidy(text)
        parse = parse_json if is_json(text) else parse_pac if is_pac(text) else parse_lines
        listing = parse(text, hints)
    listing.check_count()
    for quantity, value in hints.stated.items():
        listing.state("--read-as", quantity, value)
    denominator = divide_centres(listing)
    certificate, extent = normalise(listing)
    remarks = take_unclear_claims(listing, extent, denominator)
    frame = find_frame(listing, extent, remarks)
    unclear = tuple(map(str, remarks[:_MOST_NAMED]))
    claim, fault = judge(listing, extent, frame)
    author = None if credit(listing.author) == NO_AUTHOR else credit(listing.author)
    notes = []
    if unclear:
        notes.append(
            f"not understood, and so not judged: {', '.join(unclear)}; "
            "say what it is with --read-as LABEL=radius (or m, diameter, side or skip)"
        )
    if encoding == CODE_PAGE and author and not author.isascii():
        notes.append("the author's name was read as Windows-1252; if it is wrong, save it as UTF-8")
    note = "; ".join(notes) or None
    convention = frame.description + ", as numerators over its denominator" * (denominator > 1)
    return Reading(name, certificate, convention, claim, author, fault, unclear, note)
