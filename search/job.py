"""What a search is asked, and what it answers. Importing this loads no kernel."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..packing.problem import Points

MAX_CANDIDATES = 6  # packings in one outcome

# How far along n a packing is a useful start: a few sizes, or at a large one this many rows.
NEIGHBOURS = 3
NEIGHBOUR_ROWS = 0.5
LARGE_N = 400  # beyond it, nearly every race is won by a few kinds of start


def reach(n: int) -> int:
    """How far from n its neighbours are. A packing from further away is a model to lift."""
    return NEIGHBOURS if n <= LARGE_N else int(NEIGHBOUR_ROWS * math.sqrt(n))


@dataclass(frozen=True)
class Search:
    """What a search job is asked. The same search gives the same packings on the same machine."""

    n: int
    seed: int
    method: str
    work: float  # counted work; one unit is about a CPU-second
    to_beat: float = 0.0  # the record's m
    elites: tuple[Points, ...] = ()  # good packings of n, best first, then of other sizes
    boosts: Mapping[str, float] = field(default_factory=dict)  # of the strategies' usual shares
    is_first: bool = False  # no job has searched n yet, so its record is only a construction
    published_ids: tuple[int | None, ...] = ()  # of `elites`; empty if none has one
    has_stood: bool = False  # a job has failed to beat the record
    walk_boost: float = 1.0  # of the shares of all walks
    neighbour_boost: float = 1.0  # of those of the strategies that start from a neighbour


@dataclass(frozen=True)
class Candidate:
    """A packing in double precision, and the strategy that led to it."""

    points: Points
    m: float
    strategy: str
    published_id: int | None = None  # of the published packing that it descends from


@dataclass(frozen=True)
class Tally:
    """What one strategy did in one job."""

    starts: int  # attempts, those of a walk too
    seconds: float  # of CPU
    best_m: float  # that they reached, or 0
    hits: int  # attempts that reached it


@dataclass(frozen=True)
class Outcome:
    """A job's distinct best packings, best first. Those above `to_beat` are would-be records."""

    candidates: tuple[Candidate, ...]
    tallies: Mapping[str, Tally]  # of each strategy that had a turn
    repeats: int  # how often a start that owed nothing to the elites tied the best m
    faults: Mapping[str, str]  # of each plug-in that failed: the file, the line and the cause
    gains: Sequence[tuple[float, float]] = ()  # the process's CPU time, and m, at each new best

    @property
    def is_barren(self) -> bool:
        """Whether each strategy either had no turn, or failed without finding anything."""
        return all(name in self.faults and not each.best_m for name, each in self.tallies.items())
