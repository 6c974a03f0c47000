"""The sizes in the order in which the policy wants them searched, kept up as results come."""

import heapq
import math
import time
from dataclasses import replace

from . import policy
from .state import State

SORTING_SHARE = 0.005  # of the time, for placing every size afresh
LEAST_PAUSE_SECONDS = 1.0  # between two such sortings

Place = tuple[float, ...]


class SizeQueue:
    """A heap, into which a size is pushed again when its state changes.

    The weights of `--chase` depend on many sizes at once, so they are renewed only when the whole
    heap is. That happens now and then, and as soon as the plan or the reference tables change.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._heap: list[tuple[Place, int]] = []
        self._places: dict[int, Place] = {}  # an entry of the heap that differs is out of date
        self._chased: dict[int, float] = {}
        self._sorted_for: object = None
        self._due_at = -math.inf

    def take(self, count: int) -> list[tuple[int, float]]:
        """Up to `count` next jobs as (n, work); none if all sizes are retired or dropped."""
        state = self._state
        self._catch_up()
        given: dict[int, policy.SizeState] = {}  # as they will stand once their jobs are open
        jobs: list[tuple[int, float]] = []
        while self._heap and len(jobs) < count:
            place, n = heapq.heappop(self._heap)
            if self._places.get(n) != place:
                continue
            size = given.get(n, state[n])
            if policy.is_retired(size) or state.agenda.is_dropped("search", n):
                del self._places[n]
                continue
            work = float(max(policy.next_work(size), state.pace.least_work(n)))
            given[n] = replace(size, pending=size.pending + work, fresh_neighbour=False)
            self._push(given[n])
            jobs.append((n, work))
        return jobs

    def _catch_up(self) -> None:
        state, start = self._state, time.monotonic()
        subject = state.plan, state.tables
        if start > self._due_at or subject != self._sorted_for:
            self._sort()
            pause = max((time.monotonic() - start) / SORTING_SHARE, LEAST_PAUSE_SECONDS)
            self._sorted_for, self._due_at = subject, start + pause
        else:
            for n in state.changed & self._places.keys():
                if self._place(state[n]) != self._places[n]:
                    self._push(state[n])
        state.changed.clear()

    def _sort(self) -> None:
        state = self._state
        sizes = [state[n] for n in state.agenda.sizes_for("search")]
        sizes = [size for size in sizes if not policy.is_retired(size)]
        self._chased = policy.chase_weights(sizes) if state.plan.chase else {}
        self._places = {size.n: self._place(size) for size in sizes}
        self._heap = [(place, n) for n, place in self._places.items()]
        heapq.heapify(self._heap)

    def _place(self, size: policy.SizeState) -> Place:
        return policy.place(size, self._chased.get(size.n, 1.0), self._state.plan.method)

    def _push(self, size: policy.SizeState) -> None:
        place = self._places[size.n] = self._place(size)
        heapq.heappush(self._heap, (place, size.n))
