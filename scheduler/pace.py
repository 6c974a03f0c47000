"""How long jobs must be for the scheduler to keep up with the workers. No I/O.

A job of t seconds that costs the scheduler c seconds takes c / t of its time for each worker
process. So jobs of `processes * c / LOAD` seconds keep it LOAD busy, whatever the mix of sizes.
"""

from collections.abc import Sequence

from ..worker.messages import Job

LOAD = 0.5  # of the scheduler's time; the rest is for bursts and heartbeats
FIXED_CIRCLES = 1_500  # a job's rows and messages cost as much as this many circles of packings
MEMORY = 500  # jobs, after which a measurement has lost about two thirds of its weight
GUESSED_JOBS = 50  # that a first guess counts for

# Seconds for a job, apart from its circles. The first stands in until there are measurements. The
# most bounds the jobs of a kind whose cost grows with their length, which lengthening cannot help.
FIRST_COST = 0.008
MOST_COST = 0.1

FASTEST = 0.2  # CPU seconds for a unit of work; workers that report less are not believed


def _weight(n: int) -> float:
    return 1 + n / FIXED_CIRCLES


class _Rate:
    """Seconds for each unit of something, as a mean over the latest jobs."""

    def __init__(self, guess: float) -> None:
        self._seconds, self._units = guess * GUESSED_JOBS, float(GUESSED_JOBS)

    def note(self, seconds: float, units: Sequence[float]) -> None:
        """`units` has one number for each job."""
        if units:
            kept = (1 - 1 / MEMORY) ** len(units)
            self._seconds = kept * self._seconds + seconds
            self._units = kept * self._units + sum(units)

    @property
    def mean(self) -> float:
        return self._seconds / self._units


class Pace:
    """What a job costs the scheduler by the clock, its waits for the servers included.

    Sending and taking in are measured apart, since a farm that is growing sends more than it gets.
    """

    def __init__(self) -> None:
        self.processes = 0
        self._sending, self._taking = _Rate(FIRST_COST / 2), _Rate(FIRST_COST / 2)
        self._working = _Rate(1.0)

    def note_sent(self, seconds: float, jobs: Sequence[Job]) -> None:
        self._sending.note(seconds, [_weight(job.n) for job in jobs])

    def note_taken(self, seconds: float, done: Sequence[tuple[Job, float]]) -> None:
        """Each job comes with the CPU time that its worker spent."""
        self._taking.note(seconds, [_weight(job.n) for job, _ in done])
        self._working.note(sum(spent for _, spent in done), [job.work for job, _ in done])

    @property
    def _seconds_a_unit(self) -> float:
        return min(max(self._working.mean, FASTEST), 1.0)

    def least_work(self, n: int) -> float:
        cost = min(self._sending.mean + self._taking.mean, MOST_COST) * _weight(n)
        return self.processes * cost / LOAD / self._seconds_a_unit

    def seconds_of(self, jobs: Sequence[Job]) -> float:
        """How long these jobs will take, erring on the short side."""
        return sum(job.work for job in jobs) * self._seconds_a_unit
