"""Reading Packomania's author.txt: a line for each size, with its n and then whom it credits."""

import re

from ..plumbing.errors import InputError
from .cells import split_lines
from .decoding import decode
from .limits import MAX_TABLE_BYTES
from .sources import decompressed
from .text import credit, tidy

_LINE = re.compile(r"[ \t]*(\d{1,9})[ \t,;|]+(.*)")
_QUOTED = re.compile(r'^"([^"]*)"$')


def read_authors(data: bytes) -> dict[int, str]:
    text = tidy(decode(decompressed(data, MAX_TABLE_BYTES))[0])
    rows = filter(None, (_LINE.match(line) for _, line in split_lines(text)))
    names = {int(row[1]): credit(_QUOTED.sub(r"\1", row[2].strip())) for row in rows}
    if not names or text.lstrip().startswith("<"):
        raise InputError("it is no list of sizes and their authors")
    return {n: name for n, name in names.items() if name}
