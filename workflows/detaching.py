"""Starting a run that outlives its terminal."""

import os
import select
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..scheduler.plan import Plan, spell_sizes
from ..services.home import home, open_private

LONGEST_SECONDS = 1e9  # that `--for` takes in seconds; over 30 years is as good as forever


@dataclass(frozen=True)
class Detached:
    """A run's own process. If it could not start, it has an exit code and no run."""

    run_id: int | None
    has_ended: bool  # before its workers were ready
    exit_code: int
    pid: int
    log: Path


def detach(plan: Plan, echo: Callable[[str], None]) -> Detached:
    """Start the run in a session of its own, and echo its log until its workers are ready."""
    path = home() / "run.log"
    reading, writing = os.pipe()
    with (
        open_private(path, "a") as log,
        path.open(errors="replace") as lines,
        open(reading) as pipe,
    ):
        lines.seek(0, os.SEEK_END)
        process = subprocess.Popen(
            [*_command(plan), f"--ready-fd={writing}"],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[writing],
            start_new_session=True,
        )
        os.close(writing)
        try:
            while not select.select([pipe], [], [], 0.2)[0]:
                echo(lines.read())
        except KeyboardInterrupt:
            process.terminate()
            raise
        run_id, _, state = pipe.readline().strip().partition(" ")
        exit_code = 0 if run_id else max(1, process.wait())
        echo(lines.read())
    return Detached(int(run_id) if run_id else None, state == "ended", exit_code, process.pid, path)


def report_ready(descriptor: int, run_id: int, has_ended: bool) -> None:
    """The run's word to `detach`, which may be gone by now."""
    with suppress(OSError), open(descriptor, "w") as pipe:
        pipe.write(f"{run_id} {'ended' if has_ended else 'running'}\n")


def _command(plan: Plan) -> list[str]:
    time = f"{plan.seconds:.9f}s" if plan.seconds < LONGEST_SECONDS else "forever"
    command = [sys.executable, "-P", "-m", "packfarm.cli.main", "run", spell_sizes(plan.sizes)]
    command += [f"--for={time}", f"--workers={plan.workers}", f"--seed={plan.seed}"]
    command += [f"--method={plan.method}", *["--chase"] * plan.chase]
    command += [f"--plugin={path}" for path in plan.plugin_files]
    return [*command, f"--listen={plan.listen}"] if plan.listen else command
