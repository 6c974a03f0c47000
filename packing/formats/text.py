"""Bytes to text, as editors and spreadsheets save it, and text that is safe to show."""

import json
import re
import unicodedata

from ..errors import InputError
from ..text import printable
from .limits import MAX_AUTHOR_LENGTH

_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"  # stray marks, and DOS's end of file
_FENCE = re.compile(r"^```.*", re.MULTILINE)  # left by copying from a page
_FRACTIONS = {  # as Python, LaTeX, Julia and people write 1/6
    "Fraction(": r"Fraction\((-?\d+), ?(\d+)\)",
    "frac{": r"\\[dt]?frac\{(-?\d+)\}\{(\d+)\}",
    "/": r"(\d)(?: / |//)(\d)",
}
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


class ContentError(InputError):
    """A fault at one place in a file, such as "line 3"."""

    def __init__(self, place: str, reason: str) -> None:
        super().__init__(f"{place}: {reason}")


def decode(data: bytes) -> tuple[str, bool]:
    """The text with Unix line ends and plain fractions, and whether a code page was assumed."""
    encoding, legacy = json.detect_encoding(data), False  # by the mark, or the first zero bytes
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding in ("utf-8-sig", "utf-16", "utf-32"):
            raise InputError(f"the file starts as {encoding.upper()} but is damaged") from None
        text, legacy = data.decode("utf-8", "surrogateescape").translate(_LEGACY), True
    if "\0" in text:
        raise InputError("this is not a text file, an array, or a zip or tar that holds those")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    for mark, fraction in _FRACTIONS.items():
        text = re.sub(fraction, r"\1/\2", text) if mark in text else text
    return _FENCE.sub("", text.replace("\r\n", "\n").replace("\r", "\n")), legacy


def credit(author: str | None) -> str | None:
    """An author's name as one clean line, or None if nothing is left of it."""
    words = printable((author or "")[: 4 * MAX_AUTHOR_LENGTH]).split()
    return unicodedata.normalize("NFC", " ".join(words))[:MAX_AUTHOR_LENGTH].strip() or None


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return f'"{printable(text[:40])}{"…" if len(text) > 40 else ""}"'
