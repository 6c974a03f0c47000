"""Reading Packomania's author.txt: a line for each size, with its n and then whom it credits."""

import re

from ..errors import InputError
from ..formats.sources import decompressed
from ..formats.text import credit, decode

_LINE = re.compile(r"^[ \t]*(\d{1,9})[ \t,;|]+(.*)", re.MULTILINE)
_QUOTED = re.compile(r'^"([^"]*)"$')


def read_authors(data: bytes) -> dict[int, str]:
    text = decode(decompressed(data))[0]
    names = {int(n): credit(_QUOTED.sub(r"\1", name.strip())) for n, name in _LINE.findall(text)}
    if not names or text.lstrip().startswith("<"):
        raise InputError("it is no list of sizes and their authors")
    return {n: name for n, name in names.items() if name}
