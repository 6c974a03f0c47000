"""What a benchmark takes and gives. Each group defines `measure(setting) -> list[Figure]`."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Setting:
    """What the user gave. A group that lacks the file that it needs gives no figures."""

    reference: Path | None = None  # a table of the values to beat
    peer: Path | None = None  # the PBTS program
    release: Path | None = None  # the program `packfarm` of an earlier release
    packings: Path | None = None  # a folder with pbts/ and packomania/, their published packings
    workers: int = 2  # of each hunt against the table, and of each long proof
    minutes: float | None = None  # of each such hunt or proof, in place of its own
    keep: Path | None = None  # the folder that keeps the homes of those hunts


@dataclass(frozen=True)
class Figure:
    """One measured figure, which fills one cell. Figures of one name share a row."""

    name: str
    target: str  # for the terminal, never the page; empty where there is none
    measured: str
    method: str  # one or two sentences; empty if the figure before has the same
    column: str = "measured"
