"""What a run is asked to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True)
class Plan:
    sizes: list[int]
    seconds: float
    workers: int  # local processes
    seed: int
    method: str = "auto"
    chase: bool = False
    listen: str | None = None


def spell_sizes(sizes: Iterable[int]) -> str:
    """Sorted sizes as a range, like `47,61,100-120`."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(sizes), lambda p: p[1] - p[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
