"""What a benchmark takes and gives. Each module defines `measure(setting) -> list[Figure]`."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Setting:
    reference: Path | None = None  # Packomania's radius.txt
    peer: Path | None = None  # the PBTS program


@dataclass(frozen=True)
class Figure:
    """One row of the benchmark table."""

    name: str
    target: str  # empty where there is none
    measured: str
    method: str  # one or two sentences
