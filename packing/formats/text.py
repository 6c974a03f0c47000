"""Bytes to text, as editors and spreadsheets save it, and text that is safe to show."""

import codecs
import re
import unicodedata

from ..errors import InputError
from ..text import printable
from .limits import MAX_AUTHOR_LENGTH

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"  # stray marks, and DOS's end of file
_FENCE = re.compile(r"^```.*", re.MULTILINE)  # left by copying from a page
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


class ContentError(InputError):
    """A fault at one place in a file, such as "line 3"."""

    def __init__(self, place: str, reason: str) -> None:
        super().__init__(f"{place}: {reason}")


def decode(data: bytes) -> tuple[str, bool]:
    """The text with Unix line ends, and whether a legacy code page had to be assumed."""
    encoding = _encoding(data)
    legacy = False
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file starts as {encoding.upper()} but is damaged") from None
        text, legacy = data.decode(encoding, "surrogateescape").translate(_LEGACY), True
    if "\0" in text:
        raise InputError("this is not a text file: give text, CSV, JSON, .pck, .npy or an archive")
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return _FENCE.sub("", text.replace("\r\n", "\n").replace("\r", "\n")), legacy


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = data[0:2000:2], data[1:2000:2]
    if 2 * odd.count(0) > len(odd) > 4 * even.count(0):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) > 4 * odd.count(0):
        return "utf-16-be"
    return "utf-8"


def credit(author: str | None) -> str | None:
    """An author's name as one clean line, or None if nothing is left of it."""
    words = printable((author or "")[: 4 * MAX_AUTHOR_LENGTH]).split()
    return unicodedata.normalize("NFC", " ".join(words))[:MAX_AUTHOR_LENGTH].strip() or None


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return f'"{printable(text[:40])}{"…" if len(text) > 40 else ""}"'
