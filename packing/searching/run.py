"""Running a search: share its work among the strategies, and keep the best that they find."""

import time
from collections import defaultdict
from collections.abc import Callable

from ..budget import Budget
from ..problem import SAME_M, check_size
from .job import Outcome, Search
from .methods import check_method
from .race import FIRST_RACE_N
from .strategies import STRATEGIES, Searcher, Strategy

CHAIN_WORK = 2e-5  # of a typical chain, for each circle
FIRST_STRATEGY = "lattice"  # the surest to give a good packing, if time allows only one attempt


def strategies_of(method: str) -> dict[str, Strategy]:
    """`auto` has all, and `hop` all but the billiard. Any other method is its own one strategy."""
    if check_method(method) in ("auto", "hop"):
        return {k: each for k, each in STRATEGIES.items() if method == "auto" or k != "mbs"}
    return {method: Strategy(lambda search: search.run_method(method), share=1.0)}


def run_search(search: Search, should_stop: Callable[[], bool] = lambda: False) -> Outcome:
    """Search until the work is spent, or soon after `should_stop()` turns true."""
    n, strategies = check_size(search.n), strategies_of(search.method)
    budget = Budget(search.work, should_stop)
    searcher = Searcher(search, budget)
    pool, hopping = searcher.pool, searcher.hopping
    strategies = {k: each for k, each in strategies.items() if each.share_in(searcher)}
    shares = {
        k: each.share_in(searcher) * (search.boosts.get(k) or 1) for k, each in strategies.items()
    }
    # Each strategy starts a random part of an attempt behind, so that even jobs of few attempts
    # keep to the shares on average.
    spent = {k: searcher.rng.random() * s.cost(n) * CHAIN_WORK * n for k, s in strategies.items()}
    seconds: dict[str, float] = defaultdict(float)
    while hopping.wants_starts or not (seconds or search.to_beat):
        ready = (name for name, each in strategies.items() if searcher.has(each.needs))
        name = min(ready, key=lambda name: spent[name] / shares[name])
        if FIRST_STRATEGY in strategies and not hopping.expected_m:
            name = FIRST_STRATEGY
        pool.strategy, work, began = name, budget.spent, time.thread_time()
        strategies[name].attempt(searcher)
        spent[name] += budget.spent - work
        seconds[name] += time.thread_time() - began
    began, starting = time.thread_time(), sum(seconds.values())
    hopping.finish()
    finishing = time.thread_time() - began  # every strategy bears its part of that
    seconds = {name: own * (1 + finishing / starting) for name, own in seconds.items() if own}
    repeats = pool.repeats if pool.best_m > search.to_beat - SAME_M else 0
    if not search.elites and abs(pool.best_m - search.to_beat) < SAME_M:
        repeats += 1  # the job as a whole was an independent start
    return Outcome(pool.candidates(), seconds, repeats)


def warm_up(method: str = "auto") -> None:
    """Compile the method's kernels, or load them from the cache."""
    for each in ("hop", "mbs") if method == "auto" else (method,):
        run_search(Search(n=11, seed=0, method=each, work=0.02))
    if method in ("auto", "hop"):
        run_search(Search(n=FIRST_RACE_N, seed=0, method="hop", work=0.05))
