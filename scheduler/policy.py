"""What to try next: pure functions of what each size has yielded so far."""

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..packing.literature.paper import TIE
from ..packing.literature.proven import is_proven_optimal
from ..packing.problem import SAME_M
from ..packing.waste import cantrell_m, waste
from ..search.job import LARGE_N, Candidate, Search, reach
from . import models

FAR_SENT = 2  # neighbours that a large job gets beside the nearest two
FAR_DRAWN = 3  # each of those is the densest of this many
NO_RECORDS = np.zeros(0)

# Up to LARGE_N, a size's weight grows with n. Beyond it, a start costs more but fewer are needed,
# and each good one serves more sizes.
LARGE_GROWTH = 0.2
GOLDEN = (5**0.5 - 1) / 2

# The other factors of a size's weight follow how often its next job has brought a record, in runs
# that gave all sizes of 2..400 alike short jobs. It falls with the repeats, down to this floor,
FLOOR = 0.06
# grows with the root of the number of elites that are within this share of the record's m,
RIVAL_GAP = 2e-4
USUAL_RIVALS = 3
# and e-fold with this much waste, within the range.
WASTE_SCALE = 0.07
USUAL_WASTE = 0.47
WASTES = (0.38, 0.54)
WASTE_STEP = 0.02  # sizes that wait for their first job are taken in such classes, worst first
# Those factors were measured with basin hopping. The billiard alone often ties a record that is not
# the best, and would then lose its time there. So under that method all sizes weigh the same.
EVEN_METHOD = "mbs"

FORGIVEN = 0.5  # share of the time up to a size's latest record that is not held against it
NEWS = 0.6  # a size's time counts only this much while another's new record is untried there

# In place of all those, a size that is short of Cantrell's bound has this weight. Under `chase`,
# the sizes behind the table get together so many times the weight of the others, within the range.
# A short one then has half of what each of those has, since the bound is only a conjecture.
SHORT = 12.0
CHASED = 5.0
BEHIND = (2 * SHORT, 400.0)
WEAK = 2.5  # under `chase`, of a size where the table is weak

# The work of a job, unless a large farm needs more. Sending one and taking it in costs about 0.01.
LEAST_WORK = 0.05
CIRCLE_WORK = 1e-3  # up to LARGE_N
LARGE_LOOK = 0.25  # of a first job beyond it, which mostly has models to lift
FINISHING_WORK = 2e-4  # for each circle: what the polish of a large packing takes
JOB_SHARE = 0.15  # of a size's time so far; more would share a short run unevenly
MOST_WORK = 15.0
ELITES_SENT = 9
LEAST_BOOST = 0.4  # the least part of its default share that yield leaves a strategy
MOST_BOOST = 2.5

# The boost of the walks:
FIRST_WALKS = 0.7  # in a size's first job, whose pattern will seldom last
FRESH_WALKS = 1.5  # just after a record
STALE_WALKS = 0.8  # once that has stood for long
FRESH_NEIGHBOURS = 2.0  # the boost of the starts from neighbours, when one has a new record
RESTARTS = 0.3  # share of a stale size's jobs that start afresh, so as to leave its pool's patterns


@dataclass
class Yield:
    """What one strategy has cost and brought at one size."""

    seconds: float = 0.0
    records: int = 0


@dataclass
class SizeState:
    """All that the policy knows of one size."""

    n: int
    m: float = 0.0  # the record
    seconds: float = 0.0  # CPU time of all finished jobs, across runs
    seconds_at_record: float = 0.0  # `seconds` when the record was set
    repeats: int = 0  # independent starts that have tied the record
    pending: float = 0.0  # work of the jobs in flight
    rivals: int = USUAL_RIVALS  # elites close to the record, itself included
    fresh_neighbour: bool = False  # a neighbour or a model improved since the last job began
    to_beat: float | None = None  # the value to beat, which is read only under `chase`
    yields: dict[str, Yield] = field(default_factory=dict)


def is_retired(state: SizeState) -> bool:
    return is_proven_optimal(state.n, state.m)


def is_behind(state: SizeState) -> bool:
    """Whether `--chase` knows of a better packing."""
    return state.to_beat is not None and state.m < state.to_beat - float(TIE)


def default_duration(sizes: Sequence[int]) -> float:
    """Seconds for a run that names no time: 600 for 2-200."""
    return min(3600.0, max(20.0, round(600 * sum(sizes) / sum(range(2, 201)))))


def _cost(n: int) -> float:
    """About the work in which a job from nothing finds a good packing."""
    return min(n, LARGE_N) / 200 * math.pow(max(1, n / LARGE_N), LARGE_GROWTH)


def count_rivals(state: SizeState, elites: Iterable[float]) -> int:
    """From the m of the size's elites. Many close to the record show that more are to be found."""
    if state.n > LARGE_N:  # whose pools are smaller, and fill slowly
        return USUAL_RIVALS
    return 1 + sum(state.m * (1 - RIVAL_GAP) < m < state.m - SAME_M for m in elites)


def _waste(state: SizeState) -> float:
    return min(max(waste(state.n, state.m), WASTES[0]), WASTES[1]) if state.m else WASTES[1]


def _turn(state: SizeState) -> float:
    """The order among equals. Small sizes come first. Large ones come by their waste, and then
    evenly spread, so that a range is covered at every moment, and the later ones find neighbours
    on both sides."""
    if state.n <= LARGE_N:
        return state.n - LARGE_N
    return (WASTES[1] - _waste(state)) // WASTE_STEP + state.n * GOLDEN % 1


def chase_weights(states: Sequence[SizeState]) -> dict[int, float]:
    """The table is weak where it has no entry, or a less dense one than most near it."""
    density = {s.n: s.n / (1 + 1 / s.to_beat) ** 2 for s in states if s.to_beat}
    behind, weights = {}, {}
    for state in states:
        n = state.n
        near = [density[k] for k in range(n - 5, n + 6) if k in density]
        if is_behind(state) or _is_short(state):
            behind[n] = 1.0 if is_behind(state) else 0.5
        elif n not in density or density[n] < statistics.median(near):
            weights[n] = WEAK
    others = len(states) - len(behind) + (WEAK - 1) * len(weights)
    each = min(max(CHASED * others / max(1, sum(behind.values())), BEHIND[0]), BEHIND[1])
    return weights | {n: share * each for n, share in behind.items()}


def _is_short(state: SizeState) -> bool:
    return state.m < cantrell_m(state.n) - float(TIE)


def _used(state: SizeState) -> float:
    return state.seconds + state.pending - FORGIVEN * state.seconds_at_record


def _weight(state: SizeState, chased: float, method: str) -> float:
    """`chased` is from `chase_weights`, or 1. It may date from before the size has caught up."""
    cost = 1.0 if method == EVEN_METHOD else _cost(state.n)
    if _is_short(state) or (chased > WEAK and is_behind(state)):  # so any repeats are wrong
        return cost * max(SHORT, chased)
    if method == EVEN_METHOD:
        return min(WEAK, chased)
    unsettled = max(FLOOR, 1 / (1 + state.repeats))
    rugged = math.sqrt(state.rivals / USUAL_RIVALS)
    wasteful = math.exp((_waste(state) - USUAL_WASTE) / WASTE_SCALE)
    return cost * unsettled * rugged * wasteful * min(WEAK, chased)


def place(state: SizeState, chased: float = 1.0, method: str = "auto") -> tuple[float, float]:
    """Where a size stands in the queue, least first: the time that it has had for its weight."""
    used = _used(state) * (NEWS if state.fresh_neighbour else 1)
    return used / _weight(state, chased, method), _turn(state)


def next_work(state: SizeState) -> float:
    """A quick first look, so that a wide range is soon covered. Later jobs grow with the time."""
    n, used = state.n, _used(state)
    if n > LARGE_N and not used:
        return LARGE_LOOK
    least = max(LEAST_WORK, CIRCLE_WORK * min(n, LARGE_N), FINISHING_WORK * n)
    return min(max(least, JOB_SHARE * used), MOST_WORK)


def boosts(state: SizeState) -> dict[str, float]:
    """For each strategy tried: its records over those that its time should have brought."""
    seconds = sum(each.seconds for each in state.yields.values())
    rate = sum(each.records for each in state.yields.values()) / seconds if seconds else 0.0
    return {
        name: min(MOST_BOOST, max(LEAST_BOOST, (each.records + 1) / (rate * each.seconds + 1)))
        for name, each in state.yields.items()
    }


def walk_boost(state: SizeState) -> float:
    stale = (state.seconds - state.seconds_at_record) / _cost(state.n)
    return max(STALE_WALKS, FRESH_WALKS / (1 + stale)) if state.seconds else FIRST_WALKS


def _density(state: SizeState) -> float:
    """Up to a constant factor."""
    return state.n * (state.m / (1 + state.m)) ** 2


def _neighbours(n: int, states: Mapping[int, SizeState], rng: np.random.Generator) -> list[int]:
    """The sizes whose packings a job for n gets."""
    near = [k for k in range(n - reach(n), n + reach(n) + 1) if k != n]
    if n <= LARGE_N:
        return near
    searched = [states[k] for k in near if k in states and states[k].seconds]
    below, above = ([s for s in searched if (s.n > n) == side] for side in (False, True))
    chosen = {state.n for state in (*below[-1:], *above[:1])}
    for _ in range(FAR_SENT if searched else 0):
        drawn = (searched[i] for i in rng.integers(len(searched), size=FAR_DRAWN))
        chosen.add(max(drawn, key=_density).n)
    return sorted(chosen)


def parents(
    n: int,
    pools: Mapping[int, Sequence[Candidate]],
    states: Mapping[int, SizeState],
    records: NDArray[np.float64],
    seed: int | np.random.Generator,
    published: Candidate | None = None,
) -> list[Candidate]:
    """The packings that a job gets. `pools` holds each size's elites, best first.

    The size's published packing is one of them, until one of the elites sent descends from it.
    """
    own, rng = pools.get(n, ()), np.random.default_rng(seed)
    others = sorted(1 + rng.permutation(max(0, len(own) - 1))[: ELITES_SENT - 1])
    picks = [*own[:1], *(own[i] for i in others)]
    if published and all(each.published_id != published.published_id for each in picks):
        picks.append(published)
    for k in _neighbours(n, states, rng):
        if pool := pools.get(k):
            picks.append(pool[int(len(pool) * rng.random() ** 6)])
    return picks + [pool[0] for k in models.choose(n, records, rng) if (pool := pools.get(k))]


def make_job(
    state: SizeState,
    work: float,
    method: str,
    seed: int,
    pools: Mapping[int, Sequence[Candidate]],
    states: Mapping[int, SizeState],
    published: Candidate | None = None,
    records: NDArray[np.float64] = NO_RECORDS,
) -> Search:
    """The next job of a size."""
    n = state.n
    rng = np.random.default_rng(seed)
    is_stale = state.seconds - state.seconds_at_record > 2 * _cost(n)
    if is_stale and rng.random() < RESTARTS:
        return Search(n, seed, method, work, state.m)
    picks = parents(n, pools, states, records, rng, published)
    return Search(
        n,
        seed,
        method,
        work,
        state.m,
        elites=tuple(candidate.points for candidate in picks),
        published_ids=tuple(candidate.published_id for candidate in picks),
        boosts=boosts(state),
        walk_boost=walk_boost(state),
        neighbour_boost=FRESH_NEIGHBOURS if state.fresh_neighbour else 1.0,
        is_first=not state.seconds,
        has_stood=state.seconds > state.seconds_at_record,
    )
