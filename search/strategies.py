"""The strategies: the ways in which a search makes a start and improves it.

A strategy is one function here, with the decorator. Its name is the function's. The farm then
gives it its share of the work, raises that where it brings records, and counts it in `yields`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..packing.problem import Points
from ..plumbing.errors import InputError
from . import grains as growing
from . import mutations, starts
from .basin_hopping import Chains
from .budget import Budget
from .job import Candidate, Search
from .methods import load_attempt
from .pool import Pool
from .race import Race, is_race
from .starts import pick

LARGE_N = 400  # beyond it, nearly every race is won by grains or by a cropped lattice


class Needs(Enum):
    """What a strategy starts from. One that needs nothing is an independent start."""

    NOTHING = auto()
    ELITE = auto()
    NEIGHBOUR = auto()
    PATTERN = auto()  # an elite whose pattern it keeps; such a strategy is a walk


class Searcher:
    """What a strategy works with: the size, random numbers, and the packings found so far."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self.n, self.rng, self.budget = search.n, np.random.default_rng(search.seed), budget
        self.pool = Pool(search, budget)
        self.is_race = is_race(search.n, self.pool.is_first, self.rng)
        self.hopping = (Race if self.is_race else Chains)(search.n, self.rng, budget, self.pool)
        self.walker = self.hopping.walker

    def has(self, needs: Needs) -> bool:
        held = self.pool.neighbours if needs is Needs.NEIGHBOUR else self.pool.elites
        return needs is Needs.NOTHING or bool(held)

    def hop_from(self, start: Points, is_elite: bool = False) -> None:
        """Improve about n points in the unit square by basin hopping."""
        self.hopping.run(start, is_elite)

    def run_method(self, method: str) -> None:
        self.pool.offer(load_attempt(method)(self.n, self.rng, self.budget))

    def grow(self, parent: Points | None = None) -> None:
        """Hop from a start of grains, if it comes out with about n circles."""
        m = self.hopping.expected_m
        if (start := growing.start(self.n, m, self.rng, self.budget, parent)) is not None:
            self.hop_from(start)

    def pick_elite(self) -> Points:
        return self._descend_from(pick(self.pool.elites, self.rng, bias=2))

    def pick_neighbour(self) -> Points:
        return self._descend_from(pick(self.pool.neighbours, self.rng))

    def pick_mate(self) -> Points:
        return self._descend_from(pick([*self.pool.elites, *self.pool.neighbours], self.rng))

    def _descend_from(self, parent: Candidate) -> Points:
        """Of two parents from published packings, the first is remembered."""
        if (lineage := self.pool.lineage).published_id is None:
            self.pool.lineage = lineage._replace(published_id=parent.published_id)
        return parent.points


Attempt = Callable[[Searcher], None]


@dataclass(frozen=True)
class Strategy:
    """One entry of the registry."""

    attempt: Attempt
    share: float  # of the work, where nothing is known of its yield
    needs: Needs = Needs.NOTHING
    cost: Callable[[int], float] = lambda n: 1.0  # of one attempt at size n, in typical chains
    in_race: float | None = None  # its share in a race, if that is another
    in_large_race: float | None = None  # and beyond LARGE_N, if that is yet another

    def share_in(self, search: Searcher) -> float:
        if search.is_race and search.n > LARGE_N and self.in_large_race is not None:
            return self.in_large_race
        return self.in_race if search.is_race and self.in_race is not None else self.share


STRATEGIES: dict[str, Strategy] = {}


def strategy(
    share: float,
    needs: Needs = Needs.NOTHING,
    cost: Callable[[int], float] = lambda n: 1.0,
    in_race: float | None = None,
    in_large_race: float | None = None,
) -> Callable[[Attempt], Attempt]:
    def register(attempt: Attempt) -> Attempt:
        STRATEGIES[attempt.__name__] = Strategy(attempt, share, needs, cost, in_race, in_large_race)
        return attempt

    return register


def named(name: str) -> Strategy:
    if name not in STRATEGIES:
        raise InputError(f"{name!r} is not a strategy: use one of {', '.join(STRATEGIES)}")
    return STRATEGIES[name]


@strategy(0.07, in_race=0.05, in_large_race=0.02)
def lattice(search: Searcher) -> None:
    search.hop_from(starts.lattice(search.n, search.rng))


@strategy(0.14, in_large_race=0.08)
def corner(search: Searcher) -> None:
    search.hop_from(starts.cornered(search.n, search.rng))


@strategy(0.09, in_race=0.01)
def twins(search: Searcher) -> None:
    search.hop_from(starts.twinned(search.n, search.rng))


@strategy(0.05, in_race=0.04)
def layers(search: Searcher) -> None:
    search.hop_from(starts.layered(search.n, search.rng))


@strategy(0.04, in_race=0.15, in_large_race=0.09)
def border(search: Searcher) -> None:
    search.hop_from(starts.bordered(search.n, search.rng))


@strategy(0.06, in_race=0.15, in_large_race=0.28)
def tilted(search: Searcher) -> None:
    draw = starts.cropped if search.n > LARGE_N else starts.tilted
    search.hop_from(draw(search.n, search.rng))


@strategy(0.02, in_race=0)
def random(search: Searcher) -> None:
    search.hop_from(starts.scattered(search.n, search.rng))


@strategy(0.05, in_race=0.3, in_large_race=0.38)
def grains(search: Searcher) -> None:
    search.grow()


@strategy(0.03, Needs.ELITE, in_race=0.14)
def regrown(search: Searcher) -> None:
    search.grow(search.pick_mate())


@strategy(0.15, Needs.NEIGHBOUR, in_race=0.18)
def neighbour(search: Searcher) -> None:
    search.hop_from(search.pick_neighbour())


@strategy(0.12, Needs.ELITE, in_race=0.05)
def mutant(search: Searcher) -> None:
    parent = pick((search.pick_elite, search.pick_mate), search.rng)()
    search.hop_from(mutations.mutated(parent, search.rng))


@strategy(0.05, Needs.ELITE, in_race=0.01)
def cross(search: Searcher) -> None:
    mate = mutations.turned(search.pick_mate(), search.rng)
    search.hop_from(mutations.crossed(search.pick_elite(), mate, search.n, search.rng))


@strategy(0.05, Needs.ELITE, in_race=0)
def elite(search: Searcher) -> None:
    search.hop_from(search.pick_elite(), is_elite=True)


@strategy(0.15, Needs.PATTERN, cost=lambda n: 5)
def slip(search: Searcher) -> None:
    search.walker.from_elite(search.walker.slip)


@strategy(0.25, Needs.PATTERN, cost=lambda n: 10)
def wander(search: Searcher) -> None:
    search.walker.from_elite(search.walker.wander)


@strategy(0.05, Needs.PATTERN, cost=lambda n: 10)
def mbs(search: Searcher) -> None:
    search.walker.from_elite(search.walker.bounce)
