"""What a run is asked to do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Plan:
    """The sizes, the time and the means of a run."""

    sizes: list[int]
    seconds: float
    workers: int  # local processes
    seed: int
    method: str = "auto"
    chase: bool = False
    listen: str | None = None
    kinds: tuple[str, ...] = ()  # of job; by default, all that belong to a hunt
    options: Mapping[str, Any] = field(default_factory=dict)  # for those kinds to read
    plugins: tuple[str, ...] = ()  # the strategies that a worker needs beside the built-in ones
    plugin_files: tuple[Path, ...] = ()  # for the local worker


def spell_sizes(sizes: Iterable[int]) -> str:
    """Sorted sizes as a range, like `47,61,100-120`."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(sizes), lambda p: p[1] - p[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def shorten_sizes(spelt: str, limit: int = 100) -> str:
    """About so many characters of a range, cut at a comma so that every number stays whole."""
    return spelt if len(spelt) <= limit else spelt[:limit].rpartition(",")[0] + ",…"
