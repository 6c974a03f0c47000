"""What to try next: pure functions of what each size has yielded so far."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..packing.job import Find, Job
from ..packing.paper import is_proven_optimal


@dataclass
class Yield:
    """What one strategy has cost and brought at one size."""

    seconds: float = 0.0
    records: int = 0


@dataclass
class Standing:
    """All that the policy knows of one size."""

    n: int
    m: float = 0.0  # the record
    seconds: float = 0.0  # CPU time of all finished jobs, across runs
    seconds_at_record: float = 0.0  # `seconds` when the record was set
    repeats: int = 0  # independent starts that have tied the record
    pending: float = 0.0  # work of the jobs in flight
    fresh_neighbour: bool = False  # a size within NEIGHBOURS improved since the last job began
    reference: float | None = None  # m in the loaded table; read only under `chase`
    yields: dict[str, Yield] = field(default_factory=dict)


FLOOR = 0.08
REPEATS_TO_HALVE = 3
NEIGHBOURS = 3  # how far along n a packing is a useful start


def is_retired(standing: Standing) -> bool:
    return is_proven_optimal(standing.n, standing.m)


def default_duration(sizes: Sequence[int]) -> float:
    """Seconds for a run that names no time: 600 for 2-200."""
    return min(3600.0, max(20.0, round(600 * sum(sizes) / sum(range(2, 201)))))


def _cost(n: int) -> float:
    """Seconds that a size of average difficulty deserves in one round."""
    return max(n, 30) / 200


def _appetite(standing: Standing, chase: bool) -> float:
    """The size's weight in sharing out the time."""
    doubt = max(FLOOR, 1 / (1 + standing.repeats / REPEATS_TO_HALVE))
    return _cost(standing.n) * doubt


def choose(
    standings: Iterable[Standing], count: int, chase: bool, least_work: float
) -> list[tuple[int, float]]:
    """Up to `count` next jobs as (n, work); none if all sizes are retired."""
    queue = []
    for standing in standings:
        if not is_retired(standing):
            used = standing.seconds + standing.pending - 0.5 * standing.seconds_at_record
            if standing.fresh_neighbour and not standing.pending:
                used *= 0.7
            appetite = _appetite(standing, chase)
            queue.append((used / appetite, standing.n, used, appetite))
    heapq.heapify(queue)
    orders: list[tuple[int, float]] = []
    while queue and len(orders) < count:
        _, n, used, appetite = queue[0]
        work = max(least_work, min(max(0.5 * used, 0.4 * _cost(n)), 1 + n / 200))
        heapq.heapreplace(queue, ((used + work) / appetite, n, used + work, appetite))
        orders.append((n, work))
    return orders


def make_job(
    standing: Standing, work: float, method: str, seed: int, pools: Mapping[int, Sequence[Find]]
) -> Job:
    """The job for one order of `choose`. `pools` holds each size's elites, best first."""
    n = standing.n
    rng = np.random.default_rng(seed)
    own = pools.get(n, ())
    picks = [*own[:1], *(own[1 + i] for i in sorted(rng.permutation(max(0, len(own) - 1))[:8]))]
    near = [k for k in range(n - NEIGHBOURS, n + NEIGHBOURS + 1) if k != n and pools.get(k)]
    picks += [pools[k][0] for k in near]
    return Job(n, seed, method, work, standing.m, tuple(find.points for find in picks))
