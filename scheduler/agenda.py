"""What a run is doing now. Unlike the loop's memory, this outlasts an outage."""

from dataclasses import dataclass, field
from enum import StrEnum

from .plan import Plan


class Phase(StrEnum):
    """A run goes through these in order, and never back."""

    HUNTING = "hunting"  # every kind gets jobs, and a kind with a share keeps to it
    FINISHING = "finishing"  # the search is over, and the kinds with a share have all the workers
    CLOSING = "closing"  # no job goes out, and those in flight hand in what they have


@dataclass
class Agenda:
    """The plan as last steered, the phase, and the work that the run has given up."""

    run_id: int
    plan: Plan
    phase: Phase = Phase.HUNTING
    dropped: set[tuple[str, int]] = field(default_factory=set)  # kinds and sizes that keep failing
    all_sizes: set[int] = field(init=False)  # the plan's, and those that it had before

    def __post_init__(self) -> None:
        self.all_sizes = set(self.plan.sizes)

    def steer(self, plan: Plan) -> None:
        self.plan = plan
        self.all_sizes.update(plan.sizes)

    def is_dropped(self, kind: str, n: int) -> bool:
        return (kind, n) in self.dropped

    def sizes_for(self, kind: str) -> list[int]:
        """The plan's sizes, but for those at which this kind of job is dropped."""
        return [n for n in self.plan.sizes if (kind, n) not in self.dropped]
