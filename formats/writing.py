"""Certificates as files. Each one, read as exact decimals, is feasible at what it states."""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

from ..packing.proof.certificate import EXACT, Certificate, certify, integer_grid
from ..plumbing.errors import InputError
from ..plumbing.files import write_whole
from .documents import FORMAT_VERSION
from .lines import author_line
from .table_writing import render_table
from .text import NO_AUTHOR, credit

FORMATS = ("json", "txt", "csv", "pck")


def render(
    certificate: Certificate,
    format: str,
    author: str | None = None,
    extra: Mapping[str, Any] | None = None,
) -> str:
    """The file's text. JSON holds the points, and `extra` keys; the others hold circles."""
    return render_each(certificate, [format], author, extra)[format]


def render_each(
    certificate: Certificate,
    formats: Sequence[str],
    author: str | None = None,
    extra: Mapping[str, Any] | None = None,
) -> dict[str, str]:
    """The text in each of these formats, for which the circles are proved only once."""
    author, texts, circles = credit(author), {}, None
    for format in formats:
        if format == "json":
            texts[format] = _json(certificate, author, extra or {})
        elif format in FORMATS:
            circles = circles or _circles(certificate)
            texts[format] = {"txt": _txt, "csv": _csv, "pck": _pck}[format](*circles, author)
        else:
            raise InputError(f"{format!r} is not a format: use one of {', '.join(FORMATS)}")
    return texts


def format_of(path: str | PathLike[str]) -> str:
    """The format that a file's suffix asks for. Call it before long work, to fail early."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"{path}: the name must end in one of .{', .'.join(FORMATS)}")
    return format


def save(
    path: str | PathLike[str],
    certificate: Certificate,
    author: str | None = None,
    extra: Mapping[str, Any] | None = None,
) -> None:
    """Write the format that the suffix names."""
    write_whole(Path(path), render(certificate, format_of(path), author, extra).encode())


def _circles(certificate: Certificate) -> tuple[str, list[tuple[str, str]]]:
    """A radius and centres in the unit square about the origin, proved again after rounding."""
    places, grid = integer_grid(certificate.points)
    one = 10**places
    side = one + int(EXACT.scaleb(certificate.m, places))

    def centred(coordinate: int) -> int:
        return ((2 * coordinate - one) * one + side) // (2 * side)

    def decimal(units: int) -> str:
        return f"{'-' * (units < 0)}0.{abs(units):0{places}}"

    centres = [(centred(x), centred(y)) for x, y in grid]
    apart = certify([(decimal(x + one // 2), decimal(y + one // 2)) for x, y in centres]).m
    to_wall = one // 2 - max(abs(c) for centre in centres for c in centre)
    radius = min(int(EXACT.scaleb(apart, places)) // 2, to_wall)
    return decimal(radius), [(decimal(x), decimal(y)) for x, y in centres]


def _json(certificate: Certificate, author: str | None, extra: Mapping[str, Any]) -> str:
    head = {"format_version": FORMAT_VERSION, "n": certificate.n, "m": certificate.m}
    more = {**extra, "author": author} if author else extra
    head |= {key: value for key, value in more.items() if key not in (*head, "points")}
    members = [f"{json.dumps(k)}: {json.dumps(v, default=_plain)}" for k, v in head.items()]
    points = ",\n".join(f'    ["{x:f}", "{y:f}"]' for x, y in certificate.points)
    return "{\n  " + ",\n  ".join([*members, f'"points": [\n{points}\n  ]']) + "\n}\n"


def _plain(value: Any) -> str:
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _txt(radius: str, rows: list[tuple[str, str]], author: str | None) -> str:
    width = len(radius) + 1
    lines = [
        "# Equal circles in the unit square centred on the origin",
        f"# n = {len(rows)}",
        f"# radius = {radius}",
        *([f"# author: {author}"] if author else []),
        "# index x y radius",
        *(f"{i:5}  {x:>{width}}  {y:>{width}}  {radius}" for i, (x, y) in enumerate(rows, 1)),
    ]
    return "\n".join(lines) + "\n"


def _csv(radius: str, rows: list[tuple[str, str]], author: str | None) -> str:
    cells = [[x, y, radius] for x, y in rows]
    if author:
        cells = [[*row, "" if number else author] for number, row in enumerate(cells)]
    return render_table(["x", "y", "radius", "author"][: len(cells[0])], cells, "csv")


def _pck(radius: str, rows: list[tuple[str, str]], author: str | None) -> str:
    lines = [radius, author_line(author or NO_AUTHOR), *map(" ".join, rows)]
    return "\n".join(lines) + "\n"
