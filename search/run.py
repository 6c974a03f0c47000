"""Running a search: share its work among the strategies, and keep the best that they find."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache

from ..packing.formula_bounds import hexagonal_packing
from ..packing.problem import SAME_M, check_size
from .budget import Budget
from .guard import Guard
from .job import Outcome, Search, Tally
from .race import FIRST_RACE_N
from .registry import Needs, Strategy, plugins_of, strategies_of
from .searcher import OutOfWork, Searcher

WALKING_N = 800  # beyond it, a race gains more than walks do until the record has stood against one
NEW_PATTERN_WALKS = 0.4  # the walks' least share of a job whose starts beat the record
CHAIN_WORK = 2e-5  # of a typical chain, for each circle
WARM_UP_N = 11


def run_search(search: Search, should_stop: Callable[[], bool] = lambda: False) -> Outcome:
    """Search until the work is spent, or soon after `should_stop()` turns true.

    The search for a better pattern comes first, and then the walks for better contacts.
    """
    check_size(search.n)
    searcher = Searcher(search, Budget(search.work, should_stop))
    plugins, pool = plugins_of(search.method), searcher.pool
    guard = Guard(searcher, has_built_in=len(plugins) < len(strategies_of(search.method)))
    starts, walks = (_Turns(search, searcher, guard, is_walk) for is_walk in (False, True))
    with guard.watching() if plugins else nullcontext():
        _take_turns(search, searcher, starts, walks)
    repeats = pool.repeats if pool.best_m > search.to_beat - SAME_M else 0
    if not search.elites and abs(pool.best_m - search.to_beat) < SAME_M:
        repeats += 1  # the job as a whole was an independent start
    tallies = {
        name: Tally(count, turns.seconds[name], *pool.hits(name))
        for turns in (starts, walks)
        for name, count in turns.counts.items()
    }
    return Outcome(pool.candidates(), tallies, repeats, guard.faults, pool.gains)


def _take_turns(search: Search, searcher: Searcher, starts: "_Turns", walks: "_Turns") -> None:
    budget, pool, hopping = searcher.budget, searcher.pool, searcher.hopping
    first_m = pool.best_m
    walking = search.work * walks.share / (starts.share + walks.share) if walks.share else 0.0
    budget.work = search.work - walking
    if not searcher.m:
        starts.take(*list(starts.strategies)[:1])
    for name, each in starts.strategies.items():
        if pool.is_first and search.n <= each.first_up_to and not starts.counts[name]:
            starts.take(name)
    while hopping.wants_starts and starts.take():
        pass
    began, starting = time.thread_time(), sum(starts.seconds.values())
    hopping.finish()
    finishing = time.thread_time() - began
    for name in starts.seconds if starting else ():  # every start bears its part of that
        starts.seconds[name] *= 1 + finishing / starting
    if pool.best_m > first_m + SAME_M and not search.is_first:
        walking = max(walking, NEW_PATTERN_WALKS * search.work)
    budget.work = budget.spent + walking if starts.counts else search.work
    while not budget.exhausted and walks.take():
        pass


class _Turns:
    """Either the starts or the walks of a job, which take turns so as to keep to their shares."""

    def __init__(self, search: Search, searcher: Searcher, guard: Guard, is_walk: bool) -> None:
        self._searcher, self._guard, n = searcher, guard, search.n
        shares = _shares(search, searcher.is_race)
        self.strategies = {
            name: each
            for name, each in strategies_of(search.method).items()
            if (each.needs is Needs.PATTERN) == is_walk and shares[name]
        }
        self._shares = {name: shares[name] for name in self.strategies}
        self.share = sum(self._shares.values())
        # Each strategy starts a random part of an attempt behind, so that even jobs of few
        # attempts keep to the shares on average.
        self._spent = {
            name: searcher.rng.random() * each.cost * CHAIN_WORK * n
            for name, each in self.strategies.items()
        }
        self.seconds: dict[str, float] = defaultdict(float)
        self.counts: Counter[str] = Counter()

    def take(self, *among: str) -> bool:
        """Make one attempt with the strategy that is farthest behind, unless none can."""
        searcher, budget = self._searcher, self._searcher.budget
        queue = sorted(among or self.strategies, key=lambda k: self._spent[k] / self._shares[k])
        if (name := next(filter(self._is_ready, queue), None)) is None:
            return False
        strategy, work, began = self.strategies[name], budget.spent, time.thread_time()
        searcher.begin(name, strategy.needs)
        if strategy.is_plugin:
            self._guard.attempt(name, strategy)
        else:
            with suppress(OutOfWork):
                strategy.attempt(searcher)
        self._spent[name] += budget.spent - work
        self.seconds[name] += time.thread_time() - began
        self.counts[name] += 1
        return True

    def _is_ready(self, name: str) -> bool:
        strategy = self.strategies[name]
        return self._searcher.has(strategy.needs) and (
            not strategy.is_plugin or self._guard.allows(name, strategy)
        )


def _shares(search: Search, is_race: bool) -> dict[str, float]:
    """Of the method's strategies in this job. If no start suits the size, all are used even so."""
    strategies, n = strategies_of(search.method), search.n
    walks_pay = n <= WALKING_N or search.has_stood

    def suited(each: Strategy) -> float:
        is_too_dear = each.needs is Needs.PATTERN and not (walks_pay or each.is_plugin)
        return 0.0 if is_too_dear else each.share_at(n, is_race)

    shares = {name: suited(each) for name, each in strategies.items()}
    if not any(shares[name] for name, s in strategies.items() if s.needs is not Needs.PATTERN):
        shares = {name: each.share for name, each in strategies.items()}
    boosts = {Needs.PATTERN: search.walk_boost, Needs.NEIGHBOUR: search.neighbour_boost}
    return {
        name: share * (search.boosts.get(name) or 1) * boosts.get(strategies[name].needs, 1)
        for name, share in shares.items()
    }


@cache
def warm_up(method: str = "auto") -> None:
    """Compile the kernels that the method calls, or load them from the cache. No plug-in runs."""
    strategies = strategies_of(method)
    if plugins_of(method):  # which may ask for any of these
        strategies = strategies_of("auto") | strategies
    for name in [name for name, each in strategies.items() if not each.is_plugin]:
        try_once(name)
    if not strategies.keys().isdisjoint(strategies_of("hop")):
        run_search(Search(FIRST_RACE_N, 0, "hop", 0.05))


@cache
def try_once(strategy: str) -> None:
    """Give a strategy a first small job, in which it compiles or imports whatever it needs."""
    elites = tuple(map(hexagonal_packing, (WARM_UP_N, WARM_UP_N + 1, 2 * WARM_UP_N)))
    run_search(Search(WARM_UP_N, 0, strategy, 0.002, elites=elites))
