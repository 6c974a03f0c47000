"""What a search is asked, and what it answers. Importing this loads no kernel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..packing.problem import Points

MAX_CANDIDATES = 6  # packings in one outcome
LIFTED_N = 400  # up to it, starts that are lifted from models do not pay
MODEL_SHARE, LARGEST_MODEL = 0.8, 1_500  # of n; a larger one is no better, and dearer to send


def largest_model(n: int) -> int:
    """Of the packings that a job for n gets, those up to this size are models to lift."""
    return min(int(MODEL_SHARE * n), LARGEST_MODEL) if n > LIFTED_N else 0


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
