"""What to try next: pure functions of what each size has yielded so far."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..packing.literature.paper import TIE
from ..packing.literature.proven import is_proven_optimal
from ..packing.waste import m_with_waste, waste
from ..search.job import Candidate, Search, largest_model
from ..search.registry import METHODS

# How far along n a packing is a useful start: a few sizes, or at a large one this many rows.
NEIGHBOURS = 3
NEIGHBOUR_ROWS = 0.5
FAR_SENT = 2  # neighbours that a job gets beside the nearest two
FAR_DRAWN = 3  # each of those is the densest of this many

# A model's pattern suits a square that is wider by whole steps of the lattice both ways.
LATTICE_STEPS = (0.5, math.sqrt(3) / 2)
SMALLEST_MODEL = 100
NO_RECORDS = np.zeros(0)
MODELS_SENT = 6
MISMATCH_WASTE = 0.7  # the waste that is expected of a diameter of mismatch
MODEL_LUCK = 0.03  # waste that is added at random, so that jobs get different models
POOR_MODEL = 0.62  # expected waste; a lattice that no search has improved is mostly beyond it

# Up to this size, the work that a good packing takes grows with n². Beyond it, a start costs more
# but fewer are needed, and each good one serves more neighbours.
STEEP_N = 400
LARGE_GROWTH = 0.2
LONGEST_LOOK = 0.5  # the work of a first job, so that a whole table is covered in an evening
GOLDEN = (5**0.5 - 1) / 2

# A size's weight halves with this many independent ties of its record, and then falls with their
# square, down to this floor.
REPEATS_TO_HALVE = 3
FLOOR = 0.06

FORGIVEN = 0.5  # share of the time up to a size's latest record that is not held against it
NEWS = 0.6  # a size's time counts only this much while a neighbour's new record is untried

# Weights under `chase`, for a size short of the table and for one where the table is weak.
SHORT = 6.0
WEAK = 2.5

# The work of a job, unless a large farm needs more. Sending one and taking it in costs about 0.01.
LEAST_WORK = 0.6
MOST_WORK = 15.0
LARGE_JOB_SHARE = 0.5  # of a large size's time so far; more would share a short run unevenly
ELITES_SENT = 9
LEAST_BOOST = 0.4  # the least part of its default share that yield leaves a strategy
MOST_BOOST = 2.5

# The boost of the walks:
FIRST_WALKS = 0.5  # in a size's first job, whose pattern will seldom last
FRESH_WALKS = 1.5  # just after a record
STALE_WALKS = 0.6  # once that has stood for long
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
    fresh_neighbour: bool = False  # a size within reach improved since the last job began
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
    if n > STEEP_N:
        return _cost(STEEP_N) * math.pow(n / STEEP_N, LARGE_GROWTH)
    return max(30 / 200, n / 200, (n / 200) ** 2)


def reach(n: int) -> int:
    """How far from n its neighbours are."""
    return NEIGHBOURS if n <= STEEP_N else int(NEIGHBOUR_ROWS * math.sqrt(n))


def _turn(n: int) -> float:
    """The order among equals. Small sizes come first. Large ones come evenly spread, so that a
    range is covered at every moment, and the later ones find neighbours on both sides."""
    return n - STEEP_N if n <= STEEP_N else n * GOLDEN % 1


def chase_weights(states: Sequence[SizeState]) -> dict[int, float]:
    """The table is weak where it has no entry, or a less dense one than most near it."""
    density = {s.n: s.n / (1 + 1 / s.to_beat) ** 2 for s in states if s.to_beat}
    weights = {}
    for state in states:
        n = state.n
        near = [density[k] for k in range(n - 5, n + 6) if k in density]
        if is_behind(state):
            weights[n] = SHORT
        elif n not in density or density[n] < statistics.median(near):
            weights[n] = WEAK
    return weights


def _job_work(n: int, used: float) -> float:
    """A quick first look, so that a wide range is soon covered. Later jobs grow with the time."""
    look = min(0.5 * _cost(n), LONGEST_LOOK)
    grown = used if n <= STEEP_N else LARGE_JOB_SHARE * used
    work = max(grown, 2 * look, LEAST_WORK) if used else look
    return min(work, 1 + 2 * _cost(n), MOST_WORK)


def _used(state: SizeState) -> float:
    return state.seconds + state.pending - FORGIVEN * state.seconds_at_record


def place(state: SizeState, chased: float = 1.0) -> tuple[float, float]:
    """Where a size stands in the queue, least first: the time that it has had for its weight."""
    repeats = 0 if is_behind(state) else state.repeats  # they have found a wrong optimum
    unsettled = max(FLOOR, 1 / (1 + (repeats / REPEATS_TO_HALVE) ** 2))
    weight = _cost(state.n) * unsettled * chased
    return _used(state) / weight * (NEWS if state.fresh_neighbour else 1), _turn(state.n)


def next_work(state: SizeState) -> float:
    """The work of the size's next job."""
    return _job_work(state.n, _used(state))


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
    if n <= STEEP_N:
        return near
    searched = [states[k] for k in near if k in states and states[k].seconds]
    below, above = ([s for s in searched if (s.n > n) == side] for side in (False, True))
    chosen = {state.n for state in (*below[-1:], *above[:1])}
    for _ in range(FAR_SENT if searched else 0):
        drawn = (searched[i] for i in rng.integers(len(searched), size=FAR_DRAWN))
        chosen.add(max(drawn, key=_density).n)
    return sorted(chosen)


def models(n: int, records: NDArray[np.float64], rng: np.random.Generator) -> list[int]:
    """The far smaller sizes whose patterns should suit n. `records` has each size's m, or 0."""
    sizes = SMALLEST_MODEL + np.flatnonzero(records[SMALLEST_MODEL : largest_model(n) + 1])
    if not len(sizes):
        return []
    wastes = waste(sizes.astype(float), records[sizes])
    wider = 1 / m_with_waste(n, wastes) - 1 / records[sizes]  # in diameters
    mismatch = np.hypot(*(np.abs((wider + step / 2) % step - step / 2) for step in LATTICE_STEPS))
    expected = wastes + MISMATCH_WASTE * mismatch + MODEL_LUCK * rng.random(len(sizes))
    return [int(sizes[k]) for k in expected.argsort()[:MODELS_SENT] if expected[k] < POOR_MODEL]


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
    return picks + [pool[0] for k in models(n, records, rng) if (pool := pools.get(k))]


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
    if is_stale and work > 0.5 * _cost(n) and rng.random() < RESTARTS:
        return Search(n, seed, method, work, state.m)
    # No strategy of the named methods lifts a model, and each costs a query.
    picks = parents(n, pools, states, NO_RECORDS if method in METHODS else records, rng, published)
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
