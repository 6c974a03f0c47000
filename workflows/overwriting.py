"""Which files a record may be written over: none but the farm's own earlier ones."""

from pathlib import Path

from sqlalchemy import Connection

from ..db import published, reports
from ..formats.overwriting import is_better, own_packing
from ..formats.text import names
from ..packing.problem import SAME_M
from ..plumbing.files import check_replaceable


def check_record_path(
    connection: Connection, path: Path, n: int, content: bytes, author: str | None
) -> None:
    """Refuse to put `content` over any file but one that was written of this farm's record for n,
    today's or an earlier one. A file that was imported is someone's original."""

    def objection(path: Path) -> str | None:
        if path.stat().st_size == len(content) and path.read_bytes() == content:
            return None
        if published.load(connection, published.id_of(path.read_bytes())):
            return "it is the original of an imported packing"
        history = reports.history(connection, n)
        authors = {"packfarm", *names(author), *(step["author"] for step in history)}
        if isinstance(old := own_packing(path, n, authors), str):
            return old
        if is_better(old.m, history[-1]["m"]):
            return "it holds a better packing"
        was_record = any(abs(step["m"] - old.m) < SAME_M for step in history)
        return None if was_record else "its packing was never this farm's record"

    check_replaceable(path, objection)
