"""Running a search: share its work among the strategies, and keep the best that they find."""

import time
from collections import defaultdict
from collections.abc import Callable

from ..packing.problem import SAME_M, check_size
from .budget import Budget
from .job import Outcome, Search
from .methods import check_method
from .pool import Lineage
from .race import FIRST_RACE_N
from .strategies import STRATEGIES, Needs, Searcher, Strategy

# Beyond the first size, a race gains more than walks do until the record has stood against one.
# Beyond the second, a walk's steps are too dear even then.
WALKING_N, LATE_WALKING_N = 800, 2_500
NEW_PATTERN_WALKS = 0.4  # the walks' least share of a job whose starts beat the record
CHAIN_WORK = 2e-5  # of a typical chain, for each circle
FIRST_STRATEGY = "lattice"  # the surest to give a good packing, if time allows only one attempt


def strategies_of(method: str) -> dict[str, Strategy]:
    """`auto` has all, and `hop` all but the billiard. Any other method is its own one strategy."""
    if check_method(method) in ("auto", "hop"):
        return {k: each for k, each in STRATEGIES.items() if method == "auto" or k != "mbs"}
    return {method: Strategy(lambda search: search.run_method(method), share=1.0)}


def run_search(search: Search, should_stop: Callable[[], bool] = lambda: False) -> Outcome:
    """Search until the work is spent, or soon after `should_stop()` turns true.

    The search for a better pattern comes first, and then the walks for better contacts.
    """
    check_size(search.n)
    budget = Budget(search.work, should_stop)
    searcher = Searcher(search, budget)
    pool, hopping, first_m = searcher.pool, searcher.hopping, searcher.pool.best_m
    starts, walks = (_Turns(search, searcher, is_walk) for is_walk in (False, True))
    walking = search.work * walks.share / (starts.share + walks.share)
    budget.work = search.work - walking
    while hopping.wants_starts or not (starts.seconds or search.to_beat):
        is_first = FIRST_STRATEGY in starts.strategies and not hopping.expected_m
        starts.take(FIRST_STRATEGY if is_first else None)
    began, starting = time.thread_time(), sum(starts.seconds.values())
    hopping.finish()
    finishing = time.thread_time() - began  # every start bears its part of that
    seconds = {k: own * (1 + finishing / starting) for k, own in starts.seconds.items() if own}
    if pool.best_m > first_m + SAME_M and not search.is_first:
        walking = max(walking, NEW_PATTERN_WALKS * search.work)
    budget.work = budget.spent + walking
    while walks.strategies and pool.elites and not budget.exhausted:
        walks.take()
    repeats = pool.repeats if pool.best_m > search.to_beat - SAME_M else 0
    if not search.elites and abs(pool.best_m - search.to_beat) < SAME_M:
        repeats += 1  # the job as a whole was an independent start
    return Outcome(pool.candidates(), seconds | walks.seconds, repeats)


class _Turns:
    """Either the starts or the walks of a job, which take turns so as to keep to their shares."""

    def __init__(self, search: Search, searcher: Searcher, is_walk: bool) -> None:
        self._searcher, n = searcher, search.n
        self.strategies = {
            name: each
            for name, each in strategies_of(search.method).items()
            if (each.needs is Needs.PATTERN) == is_walk
            and each.share_in(searcher)
            and (not is_walk or n <= (LATE_WALKING_N if search.has_stood else WALKING_N))
        }
        self._shares = {
            name: each.share_in(searcher) * (search.boosts.get(name) or 1)
            for name, each in self.strategies.items()
        }
        self.share = sum(self._shares.values())
        # Each strategy starts a random part of an attempt behind, so that even jobs of few
        # attempts keep to the shares on average.
        self._spent = {
            name: searcher.rng.random() * each.cost(n) * CHAIN_WORK * n
            for name, each in self.strategies.items()
        }
        self.seconds: dict[str, float] = defaultdict(float)

    def take(self, name: str | None = None) -> None:
        """Make one attempt, by default with the strategy that is farthest behind."""
        searcher, budget = self._searcher, self._searcher.budget
        ready = (name for name, each in self.strategies.items() if searcher.has(each.needs))
        name = name or min(ready, key=lambda name: self._spent[name] / self._shares[name])
        strategy, work, began = self.strategies[name], budget.spent, time.thread_time()
        searcher.pool.lineage = Lineage(name, is_independent=strategy.needs is Needs.NOTHING)
        strategy.attempt(searcher)
        self._spent[name] += budget.spent - work
        self.seconds[name] += time.thread_time() - began


def warm_up(method: str = "auto") -> None:
    """Compile the method's kernels, or load them from the cache."""
    for each in ("hop", "mbs") if method == "auto" else (method,):
        run_search(Search(n=11, seed=0, method=each, work=0.02))
    if method in ("auto", "hop"):
        run_search(Search(n=FIRST_RACE_N, seed=0, method="hop", work=0.05))
