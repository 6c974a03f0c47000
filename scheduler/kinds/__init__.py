"""The kinds of job. Each module here has one subclass of `Kind`, and is named for its kind.

The module of the same name in `worker/kinds/` runs the jobs.
"""

from abc import ABC, abstractmethod
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, ClassVar

from ...worker.messages import Job
from ..state import State
from ..validation import Result


class Kind(ABC):
    """The scheduler's side of one kind of job.

    A job is proposed, opened, encoded each time that it is sent, and closed. Each result for it
    is validated and then accepted. All this happens inside the loop's transaction on
    `state.connection`. Every run makes every kind, and makes them anew after an outage, so
    whatever must last belongs in the database.
    """

    in_hunts: ClassVar[bool] = True  # whether `packfarm run` asks this kind for jobs
    share: ClassVar[float | None] = None  # of the farm's CPU time; None for all that is left

    def __init__(self, state: State) -> None:
        self.state = state

    @abstractmethod
    def propose(self, count: int, allowance: float) -> list[Job]:
        """Up to `count` next jobs, whose work adds up to `allowance` at most.

        The allowance is infinite for a kind without a share, and for any kind that has the workers
        to itself. A job for a size in `state.agenda.dropped` is left out. A run ends when no job
        is open or proposed.
        """

    @abstractmethod
    def encode(self, job: Job) -> dict[str, Any]:
        """What the worker needs beside the job: JSON values, and arrays of points."""

    @abstractmethod
    def validate(self, job: Job, result: Result) -> Any:
        """Check and prove what the worker claims, or raise `Invalid`. This stores nothing."""

    @abstractmethod
    def accept(self, job: Job, result: Result, checked: Any) -> bool:
        """Store what `validate` returned, and say whether it set a record.

        Unless `job.state` is "open", the result is late, and if that is "done" it is a repeat.
        """

    def opened(self, job: Job) -> None:  # noqa: B027
        """The job is in flight: it was just issued, or an earlier run left it open."""

    def closed(self, job: Job) -> None:  # noqa: B027
        """An opened job is no longer in flight. Its state is done, failed or cancelled."""

    def save(self) -> None:  # noqa: B027
        """Write what `accept` has put off. The transaction is about to commit."""


def make_kinds(state: State) -> dict[str, Kind]:
    names = {f"{__name__}.{module.name}": module.name for module in iter_modules(__path__)}
    for module in names:
        import_module(module)
    classes: list[Any] = Kind.__subclasses__()
    return {names[kind.__module__]: kind(state) for kind in classes}
