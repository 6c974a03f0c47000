"""A file's text: tidied for the readers, and quoted safely in their refusals."""

import re
import unicodedata

from ..plumbing.errors import InputError
from ..plumbing.text import printable
from .limits import MAX_AUTHOR_LENGTH, MAX_VALUES

NO_AUTHOR = "packfarm"  # stands on the author line of a .pck that credits nobody

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"  # stray marks, and DOS's end of file
_FENCE = re.compile(r"^```.*", re.MULTILINE)  # left by copying from a page
_FRACTIONS = {  # as Python, LaTeX, Julia and people write 1/6
    "Fraction(": r"Fraction\((-?\d+), ?(\d+)\)",
    "frac{": r"\\[dt]?frac\{(-?\d+)\}\{(\d+)\}",
    "/": r"(\d)(?: / |//)(\d)",
}


class ContentError(InputError):
    """A fault at one place in a file, such as "line 3"."""

    def __init__(self, place: str, reason: str) -> None:
        super().__init__(f"{place}: {reason}")


def tidy(text: str) -> str:
    """The text with Unix line ends and plain fractions, and no invisible marks or code fences."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    for mark, fraction in _FRACTIONS.items():
        text = re.sub(fraction, r"\1/\2", text, count=MAX_VALUES) if mark in text else text
    return _FENCE.sub("", text) if "```" in text else text


def credit(author: str | None) -> str | None:
    """An author's name as one clean line, or None if nothing is left of it."""
    words = printable((author or "")[: 4 * MAX_AUTHOR_LENGTH]).split()
    return unicodedata.normalize("NFC", " ".join(words))[:MAX_AUTHOR_LENGTH].strip() or None


def names(authors: str | None) -> list[str]:
    """Each of the authors that a file names together."""
    return authors.split(", ") if authors else []


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return f'"{printable(text[:40])}{"…" if len(text) > 40 else ""}"'
