"""The work that a search may do."""

from collections.abc import Callable


class Budget:
    """Counted work, so that a job can be replayed, and a way to cut it short from outside."""

    def __init__(self, work: float, should_stop: Callable[[], bool] = lambda: False) -> None:
        self.work = work
        self.spent = 0.0
        self.should_stop = should_stop

    def spend(self, work: float) -> None:
        self.spent += work

    @property
    def exhausted(self) -> bool:
        """Whether to start no further attempt. One under way runs on until `should_stop()`."""
        return self.spent >= self.work or self.should_stop()
