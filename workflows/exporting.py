"""Writing records as files, over none but the farm's own earlier ones."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sqlalchemy import Connection

from ..db import published, records, reports
from ..formats.overwriting import is_better, own_packing
from ..formats.writing import render
from ..packing.problem import SAME_M
from ..plumbing.errors import InputError
from ..plumbing.files import check_replaceable, write_whole
from .crediting import author_in_file, names

_IN_JSON = ("radius", "density", "refined", "method", "found_at")


def export_records(
    connection: Connection,
    sizes: Sequence[int] | None,
    folder: Path,
    format: str,
    author: str | None,
    force: bool,
) -> Iterator[tuple[int, Path | InputError]]:
    """Prove each record again and write it. Gives each size's file, or why that was kept."""
    if not (rows := reports.best_known(connection, sizes)):
        raise InputError("there is no record to export: hunt for some with `packfarm run RANGE`")
    for row in rows:
        n, path = row["n"], folder / f"csq{row['n']}.{format}"
        credited = author_in_file(connection, n, author)
        if certificate := records.load(connection, n):
            content = render(certificate, format, credited, {k: row[k] for k in _IN_JSON}).encode()
            try:
                if not force:
                    check_record_path(connection, path, n, content, credited)
            except InputError as refusal:
                yield n, refusal
                continue
            write_whole(path, content)
            yield n, path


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
