"""Working through several packings, where one that fails must not stop the others."""

import re
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from ..formats.labels import parse_hints
from ..plumbing.errors import InputError, PackfarmError
from .output import brief_sizes, warn

if TYPE_CHECKING:
    from ..farm import Farm
    from ..formats.reading import Reading

Item = TypeVar("Item")


def _checked_hints(text: str) -> str:
    parse_hints(text)
    return text


read_as_option = click.option(
    "--read-as",
    type=_checked_hints,
    metavar="WHAT",
    help="What an ambiguous file means, separated by commas: its columns (index,x,y,radius), "
    "a label's meaning (score=radius, gap=skip), or a value that it leaves out (side=2).",
)


def pass_over(name: str) -> None:
    warn(f"{name}: passed over for its name, unless given by itself")


def read_files(
    paths: Iterable[str | PathLike[str]], read_as: str | None
) -> "Iterator[Reading | InputError]":
    """Each packing in these files, folders and archives. What is passed over is named."""
    from ..formats.reading import read_all

    return read_all(paths, read_as, pass_over)


def is_range(text: str) -> bool:
    """Whether an argument that may also be a file's name is meant as sizes."""
    return bool(re.fullmatch(r"[\d,\s-]+", text, re.ASCII))


def is_folder(out: Path) -> bool:
    return out.is_dir() or not out.suffix


def held_sizes(farm: "Farm", sizes: list[int]) -> list[int]:
    """Those of the sizes that have a record. The others are named."""
    held = [row["n"] for row in farm.records(sizes)]
    if missing := brief_sizes(sorted({*sizes} - {*held})):
        if not held:
            remedy = f"hunt with `packfarm run {missing}`, or name a file"
            raise InputError(f"no record yet for n = {missing}: {remedy}")
        warn(f"no record yet for n = {missing}")
    return held


def for_each(items: Iterable[Item], work: Callable[[Item], None]) -> None:
    """Report each failure as it comes. At the end, a failed check outranks bad input."""
    codes = set()
    for item in items:
        try:
            work(item)
        except PackfarmError as error:
            warn(str(error))
            codes.add(error.exit_code)
    if codes:
        raise click.exceptions.Exit(min(codes))


def vetted(reading: "Reading | InputError") -> "Reading":
    """The reading, unless the file is unreadable or its claim false. Says what was assumed."""
    if isinstance(reading, InputError):
        raise reading
    reading.check_claim()
    if reading.note:
        warn(f"{reading.name}: {reading.note}")
    return reading
