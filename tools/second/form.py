"""The file's lines, its theorem, and the form of its pieces."""

import gzip
import json
import lzma
import re
import zlib
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import floor
from pathlib import Path
from typing import Any

G = 1_008_000_000


class Invalid(Exception):
    """The certificate breaks a rule."""


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise Invalid(reason)


def lines_of(path: Path) -> Iterator[str]:
    """Those that are not blank."""
    opener: Any = {".xz": lzma.open, ".gz": gzip.open}.get(path.suffix.lower(), open)
    characters = 0
    try:
        with opener(path, "rt", encoding="utf-8-sig") as file:
            for number, line in enumerate(iter(lambda: file.readline(2**24 + 1), ""), 1):
                characters += len(line)
                is_within = len(line) <= 2**24 and characters <= 2**30 and number <= 10**6
                require(is_within, f"line {number} takes the file past a limit")
                if line.strip():
                    yield line
    except (UnicodeError, EOFError, lzma.LZMAError, gzip.BadGzipFile, zlib.error) as error:
        raise Invalid(f"the file cannot be read as text: {error}") from None


def json_object(line: str, longest: int = 2**24) -> dict[str, Any]:
    require(len(line) <= longest, f"a line has more than {longest} characters")
    try:
        value = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise Invalid(f"a line is missing, or cannot be read as JSON: {error}") from None
    require(isinstance(value, dict), "a line is not a JSON object")
    return value


def whole(value: Any, name: str, least: int, most: int) -> int:
    # isinstance would let JSON's true and false through.
    fits = type(value) is int and least <= value <= most
    require(fits, f"{name} must be a whole number from {least} to {most}")
    return value


def decimal(value: Any, name: str, places: int) -> Fraction:
    fits = isinstance(value, str) and re.fullmatch(rf"[0-9](\.[0-9]{{1,{places}}})?", value)
    require(bool(fits), f"{name} must be one digit and up to {places} decimals, in quotes")
    return Fraction(value)


def listing(value: Any, name: str, length: int | None = None) -> list[Any]:
    require(isinstance(value, list), f"{name} must be a list")
    require(length is None or len(value) == length, f"{name} must have {length} entries")
    return value


class Theorem:
    """The first line."""

    def __init__(self, line: dict[str, Any]) -> None:
        require(line.get("format") == "packfarm upper bound", "this is not a packfarm upper bound")
        version = whole(line.get("format_version"), "format_version", 1, 3)
        self.n = whole(line.get("n"), "n", 2, 64)
        self.columns = whole(line.get("columns"), "columns", 1, 7)
        self.rows = whole(line.get("rows"), "rows", 1, 8)
        self.upper = decimal(line.get("upper"), "upper", 30 if version == 1 else 100)
        require(0 < self.upper <= Fraction(3, 2), "upper must be above 0 and at most 1.5")
        self.target, self.optima = self.upper, 0
        if version > 1:
            self.target = decimal(line.get("lower"), "lower", 100)
            close = 0 < self.upper - self.target <= Fraction(1, 10**40)
            require(close, "lower must be below upper, by 1e-40 at most")
            self.optima = whole(line.get("optima"), "optima", 1, 64)
        self.exact = line.get("exact") if version == 3 else False
        require(type(self.exact) is bool, "exact must be true or false")
        self.limit = floor((self.target * G) ** 2)
        self.width, self.height = G // self.columns, G // self.rows  # 1 to 8 all divide G
        require(self.width**2 + self.height**2 < self.limit, "a tile's diagonal is too long")
        self.k = min(2, (self.rows - 1) // 2)


def lemmas_by_piece(lines: Iterable[str], theorem: Theorem) -> Iterator[list[list[int]]]:
    """Each piece's lemmas, which have the right form. The ranges are checked on the way."""
    cases, stop = 2 ** (theorem.columns * (theorem.rows - theorem.k)), 0
    all_tiles = 2 ** (theorem.columns * theorem.rows) - 1
    for p, piece in enumerate(map(json_object, lines)):
        start = whole(piece.get("start"), f"piece {p}: start", 0, cases)
        require(start == stop, f"piece {p} must start at case {stop}")
        stop = whole(piece.get("stop"), f"piece {p}: stop", start + 1, cases)
        lemmas = listing(piece.get("lemmas"), f"piece {p}: lemmas")
        for lemma in lemmas:
            is_whole = type(lemma) is list and {*map(type, lemma)} == {int}
            if not (is_whole and 0 < lemma[0] <= all_tiles and max(map(abs, lemma)) < 2**62):
                raise Invalid(f"piece {p}: a lemma must be a tile set and steps below 2^62 in size")
        yield lemmas
    require(stop == cases, f"the pieces stop at case {stop} of {cases}")
