"""Bytes to text, as editors, spreadsheets and shells save it.

charset_normalizer does worse, even with only these encodings to choose from. Of 1,890 files of
numbers in valid UTF-8, each with a sign or two such as √, it misread or refused about a tenth.
"""

import json
import re

from ..plumbing.errors import InputError

CODE_PAGE = "cp1252"
_NOT_UTF_8 = re.compile("[\udc80-\udcff]+")


def decode(data: bytes) -> tuple[str, str]:
    """The text, and its encoding. Bytes that are not UTF-8, -16 or -32 are taken as CODE_PAGE."""
    encoding: str = json.detect_encoding(data)  # by the byte-order mark, or the first zero bytes
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding in ("utf-8-sig", "utf-16", "utf-32"):
            raise InputError(f"the file starts as {encoding.upper()} but is damaged") from None
        text, encoding = (
            _NOT_UTF_8.sub(_as_windows, data.decode(errors="surrogateescape")),
            CODE_PAGE,
        )
    if "\0" in text:
        raise InputError("this is not a text file")
    return text, encoding


def _as_windows(run: re.Match[str]) -> str:
    return run[0].encode(errors="surrogateescape").decode(CODE_PAGE, "replace")
