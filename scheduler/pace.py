"""How long jobs must be for the scheduler to keep up with the workers. No I/O.

A job of t seconds that costs the scheduler c seconds takes c / t of its time for each worker
process. So jobs of `processes * c / LOAD` seconds keep it LOAD busy, whatever the mix of sizes.
"""

from collections.abc import Sequence

from ..worker.messages import Job

LOAD = 0.5  # of the scheduler's time; the rest is for bursts, heartbeats and trimming
FIXED_CIRCLES = 500  # a job's rows and messages cost as much as this many circles of its packings
MEMORY = 500  # results, after which a measurement has lost about two thirds of its weight

# Seconds for a job, apart from its circles. The first stands in until results have come. The most
# bounds the jobs of a kind whose cost grows with their length, which lengthening does not help.
FIRST_COST, MOST_COST = 0.004, 0.05
FIRST_RESULTS = 20  # that the first cost counts for

FASTEST = 0.2  # CPU seconds for a unit of work; a worker that reports less is not believed


def _weight(n: int) -> float:
    return 1 + n / FIXED_CIRCLES


class Pace:
    """Running means of what a job costs the scheduler, and of how fast the workers are."""

    def __init__(self) -> None:
        self.processes = 0
        self._seconds, self._weight = FIRST_COST * FIRST_RESULTS, float(FIRST_RESULTS)
        self._cpu_seconds = self._work = float(FIRST_RESULTS)

    def note_turn(self, seconds: float, done: Sequence[tuple[Job, float]]) -> None:
        """The time that a turn took, its waits for the database included, and the jobs that it
        finished, each with its CPU time."""
        if not done:
            return
        kept = (1 - 1 / MEMORY) ** len(done)
        self._seconds = kept * self._seconds + seconds
        self._weight = kept * self._weight + sum(_weight(job.n) for job, _ in done)
        self._cpu_seconds = kept * self._cpu_seconds + sum(spent for _, spent in done)
        self._work = kept * self._work + sum(job.work for job, _ in done)

    def least_work(self, n: int) -> float:
        cost = min(self._seconds / self._weight, MOST_COST) * _weight(n)
        seconds_a_unit = min(max(self._cpu_seconds / self._work, FASTEST), 1.0)
        return self.processes * cost / LOAD / seconds_a_unit
