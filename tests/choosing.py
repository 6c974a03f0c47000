"""The jobs that the policy's order gives, without a scheduler."""

import heapq
from dataclasses import replace

from packfarm.scheduler.policy import chase_weights, is_retired, next_work, place


def choose(states, count, chase, least_work, method="auto"):
    """Up to `count` next jobs as (n, work); none if all sizes are retired."""
    active = {state.n: state for state in states if not is_retired(state)}
    chased = chase_weights(list(active.values())) if chase else {}
    queue = [(place(state, chased.get(n, 1.0), method), n) for n, state in active.items()]
    heapq.heapify(queue)
    jobs = []
    while queue and len(jobs) < count:
        n = queue[0][1]
        work = max(next_work(active[n]), least_work)
        active[n] = replace(active[n], pending=active[n].pending + work, fresh_neighbour=False)
        heapq.heapreplace(queue, (place(active[n], chased.get(n, 1.0), method), n))
        jobs.append((n, work))
    return jobs
