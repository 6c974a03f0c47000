"""The JSON that passes between the scheduler and the workers."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from .encoding import decode_points, encode_points
from .keys import PROTOCOL


@cache
def sender() -> dict[str, Any]:
    """What every message says of the program that wrote it."""
    return {"protocol": PROTOCOL, "version": version("packfarm")}


@dataclass
class Job:
    """One unit of work of some kind, as its row in the table `jobs` describes it."""

    kind: str
    n: int
    work: float  # about the CPU seconds that it should take
    part: int | None = None  # which piece of the kind's own work, if n does not tell
    id: int = 0  # this and the following are filled in when the job is issued
    run_id: int = 0
    method: str = "auto"
    seed: int = 0
    failures: int = 0
    state: str = "open"  # or done, failed, cancelled

    @property
    def wall_seconds(self) -> float:
        """When to cut the job short. Work is counted, so a slow machine gets ample room."""
        return 600 + 10 * self.work


def encode_job(job: Job, given: Mapping[str, Any]) -> str:
    """`given` is what the job's kind needs to run it: JSON values, and arrays of points."""
    return json.dumps([vars(job), given], default=_to_json)


def decode_job(text: str) -> tuple[Job, dict[str, Any]]:
    job, given = json.loads(text, object_hook=_from_json)
    return Job(**job), given


def encode_result(job: Job, parts: Mapping[str, Any]) -> str:
    return json.dumps({**sender(), "job": job.id, "seed": job.seed, **parts}, default=_to_json)


def encode_failure(job: Job, error: BaseException) -> str:
    return encode_result(job, {"error": f"{type(error).__name__}: {error}"[:300]})


def encode_heartbeat(
    job_id: int | None = None, leaving: bool = False, plugins: Sequence[str] = ()
) -> str:
    return json.dumps({**sender(), "job": job_id, "leaving": leaving, "plugins": plugins})


def _to_json(value: np.ndarray | np.generic) -> Any:
    return {"base64": encode_points(value)} if isinstance(value, np.ndarray) else value.item()


def _from_json(value: dict[str, Any]) -> Any:
    return decode_points(value["base64"]) if value.keys() == {"base64"} else value


@dataclass(frozen=True)
class Notice:
    """The scheduler's word to all workers. Every protocol keeps the first two fields."""

    protocol: int
    version: str
    run_id: int = 0
    method: str = "auto"
    kinds: list[str] = field(default_factory=lambda: ["search"])  # of the run's jobs
    closing: list[str] = field(default_factory=list)  # kinds whose jobs should hand in now
    set_aside: list[str] = field(default_factory=list)
    plugins: list[str] = field(default_factory=list)  # the strategies that its jobs need

    def encode(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def decode(text: bytes | None) -> "Notice | None":
        if text is None:
            return None
        message = json.loads(text)
        if message["protocol"] != PROTOCOL:
            return Notice(message["protocol"], message["version"])
        return Notice(**message)

    def refusal(self, worker: str) -> str | None:
        """Why this worker must leave, if it must."""
        if self.protocol != PROTOCOL:
            return (
                f"the farm runs packfarm {self.version} (protocol {self.protocol}), and this is "
                f"{sender()['version']} (protocol {PROTOCOL}): install the farm's version here"
            )
        if worker in self.set_aside:
            return (
                "the farm has set this worker aside for failing jobs or invalid results: see the "
                "table `rejections`, check this machine, and start the worker again"
            )
        return None
