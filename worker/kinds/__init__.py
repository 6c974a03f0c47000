"""What a worker does for each kind of job. The module's name is the kind's name.

A module has `run(job, given, should_stop) -> dict`. `given` is what the scheduler's class of the
same kind encoded, and the dict is the JSON that this class will validate. Soon after
`should_stop()` turns true, `run` returns what it has. A module may also have `warm_up(method)`,
which compiles or loads its kernels before the first job.
"""

from importlib import import_module
from types import ModuleType


def load(kind: str) -> ModuleType:
    return import_module(f"{__name__}.{kind}")
