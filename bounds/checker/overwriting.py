"""Which files a certificate may be written over."""

from pathlib import Path

from . import document, file
from .theorem import Fault, Theorem


def objection(n: int, new: Theorem | None, path: Path) -> str | None:
    """Why the file must stay: unless it is a certificate for n, that proves no more than `new`."""
    try:
        with path.open("rb") as stream:
            old, _ = document.read(file.read_lines(stream, path))
    except Fault:
        return "it is no certificate"
    if old.n != n:
        return f"it is a certificate for n = {old.n}"
    proves_more = new and (
        old.upper < new.upper or (old.optima and not new.optima) or (old.exact and not new.exact)
    )
    return "its certificate proves more" if proves_more else None
