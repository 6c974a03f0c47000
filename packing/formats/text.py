"""Bytes to text, as editors and spreadsheets save it, and text that is safe to show."""

import re
import unicodedata

from ..errors import InputError
from ..text import printable
from .limits import MAX_AUTHOR_LENGTH, MAX_VALUES

NO_AUTHOR = "packfarm"  # stands on the author line of a .pck that credits nobody

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"  # stray marks, and DOS's end of file
_FENCE = re.compile(r"^```.*", re.MULTILINE)  # left by copying from a page
_FRACTIONS = {  # as Python, LaTeX, Julia and people write 1/6
    "Fraction(": r"Fraction\((-?\d+), ?(\d+)\)",
    "frac{": r"\\[dt]?frac\{(-?\d+)\}\{(\d+)\}",
    "/": r"(\d)(?: / |//)(\d)",
}
# Left to choose among all code pages, charset_normalizer misreads most files from Windows.
_ENCODINGS = [
    "utf_8",
    "utf_16",
    "utf_16_le",
    "utf_16_be",
    "utf_32",
    "utf_32_le",
    "utf_32_be",
    "cp1252",
]


class ContentError(InputError):
    """A fault at one place in a file, such as "line 3"."""

    def __init__(self, place: str, reason: str) -> None:
        super().__init__(f"{place}: {reason}")


def decode(data: bytes) -> tuple[str, str]:
    """The text with Unix line ends, and its encoding."""
    from charset_normalizer import from_bytes  # slow to load

    # By default it turns down text with many signs, such as a list of negative numbers.
    match = from_bytes(data, cp_isolation=_ENCODINGS, threshold=1).best()
    if match is None or "\0" in (text := str(match)):
        raise InputError("this is not a text file in UTF-8, UTF-16, UTF-32 or Windows-1252")
    return text.replace("\r\n", "\n").replace("\r", "\n"), match.encoding


def tidy(text: str) -> str:
    """The text without invisible marks and code fences, and with plain fractions."""
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    for mark, fraction in _FRACTIONS.items():
        text = re.sub(fraction, r"\1/\2", text, count=MAX_VALUES) if mark in text else text
    return _FENCE.sub("", text) if "```" in text else text


def credit(author: str | None) -> str | None:
    """An author's name as one clean line, or None if nothing is left of it."""
    words = printable((author or "")[: 4 * MAX_AUTHOR_LENGTH]).split()
    return unicodedata.normalize("NFC", " ".join(words))[:MAX_AUTHOR_LENGTH].strip() or None


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return f'"{printable(text[:40])}{"…" if len(text) > 40 else ""}"'
