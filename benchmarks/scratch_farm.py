"""An empty farm with embedded servers of its own, for the benchmarks that run the real program."""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PACKFARM = str(Path(sys.executable).with_name("packfarm"))


def answer_of(
    *arguments: object, environment: dict[str, str] | None = None, program: str = PACKFARM
) -> Any:
    """Run a command to its end, and give its JSON."""
    command = [program, *map(str, arguments), "--json"]
    return json.loads(subprocess.check_output(command, env=environment))


def children_seconds() -> float:
    """The CPU time of the commands that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class ScratchFarm:
    """Runs the program in a home of its own, whatever the user's settings say."""

    def __init__(self, home: Path, program: str = PACKFARM) -> None:
        self.home, self._program = home, program
        kept = {key: text for key, text in os.environ.items() if not key.startswith("PACKFARM_")}
        self._environment = kept | {"PACKFARM_HOME": str(home)}

    def command(self, *arguments: object) -> Any:
        return answer_of(*arguments, environment=self._environment, program=self._program)

    def version(self) -> str:
        return subprocess.check_output([self._program, "--version"], text=True).split()[-1]

    def timed_command(self, *arguments: object) -> tuple[float, Any]:
        start = time.monotonic()
        answer = self.command(*arguments)
        return time.monotonic() - start, answer

    def timed(self, *arguments: object) -> float:
        return self.timed_command(*arguments)[0]

    def started(self, *arguments: object) -> "subprocess.Popen[bytes]":
        command = [self._program, *map(str, arguments)]
        return subprocess.Popen(command, env=self._environment, stdout=subprocess.DEVNULL)

    @contextmanager
    def running(
        self, *arguments: object, command: str = "run"
    ) -> Iterator["subprocess.Popen[bytes]"]:
        """A run that lasts as long as the block."""
        with self.started(command, *arguments, "--for", "forever") as run:
            try:
                yield run
            finally:
                run.send_signal(signal.SIGINT)


@contextmanager
def scratch_farm(
    kept: Path | None = None, resume: bool = False, program: str = PACKFARM
) -> Iterator[ScratchFarm]:
    """The search is compiled first, so that no figure includes that.

    A `kept` home stays. It must be a new one, unless the caller means to `resume` there.
    """
    code = "from packfarm.search.run import warm_up; warm_up()"
    if program == PACKFARM:  # another compiles when its workers start, outside their jobs
        subprocess.run([sys.executable, "-P", "-c", code], check=True)
    with tempfile.TemporaryDirectory(prefix="packfarm-bench-") as folder:
        os.chmod(folder, 0o711)  # under root, PostgreSQL runs as another user
        if kept:
            kept.mkdir(parents=True, exist_ok=resume)
        farm = ScratchFarm(kept or Path(folder), program)
        try:
            yield farm
        finally:
            farm.command("down")
