"""Checking the certificate of an upper bound in a file. This needs no server."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..packing.checker import document
from ..packing.checker.theorem import Fault, Theorem
from ..packing.checker.verdict import check


@dataclass(frozen=True)
class Verdict:
    """What a file claims, if that can be read, and why it does not hold, if it does not."""

    theorem: Theorem | None
    fault: str | None


def check_file(
    path: Path, threads: int, report: Callable[[str], None] = lambda text: None
) -> Verdict:
    theorem = None
    with path.open("rb") as stream:
        is_wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")  # as PowerShell saves text
        lines = io.TextIOWrapper(stream, "utf-16" if is_wide else "utf-8-sig", errors="replace")
        try:
            theorem, pieces = document.read(lines)
            check(theorem, pieces, threads=threads, report=report)
        except Fault as fault:
            return Verdict(theorem, str(fault))
    return Verdict(theorem, None)
