"""`packfarm run`."""

import secrets
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..methods import chosen_method, method_option, plugin_option
from ..options import (
    for_option,
    json_option,
    listen_option,
    parse_sizes,
    seed_option,
    workers_option,
)
from ..output import plain, print_json
from ..progress import interruptible

if TYPE_CHECKING:
    from ...scheduler.plan import Plan
    from ...scheduler.run import Progress


@click.command()
@click.argument("sizes", metavar="RANGE", type=parse_sizes)
@for_option("How long: 45s, 10m, 8h or forever (default: to fit the range, 10m for 2-200).")
@workers_option()
@seed_option
@method_option
@plugin_option
@click.option("--chase", is_flag=True, help="Favour sizes with a weak or unmet value to beat.")
@listen_option
@click.option("--detach", is_flag=True, help="Go on in the background, without this terminal.")
@click.option("--ready-fd", type=int, hidden=True)  # how a detached run says that it has started
@json_option
def run(
    sizes: list[int],
    seconds: float | None,
    workers: int | None,
    seed: int | None,
    method: str,
    plugin_files: tuple[Path, ...],
    chase: bool,
    listen: str | None,
    detach: bool,
    ready_fd: int | None,
    as_json: bool,
) -> None:
    """Hunt for the sizes in RANGE, like 47, 2-200 or 47,61,100-120.

    A run goes on from the earlier ones. Ctrl-C or `packfarm stop` ends it and keeps every result.
    """
    from ...scheduler.plan import Plan
    from ...scheduler.policy import default_duration
    from ...search.registry import plugins_of
    from ...worker.machine import usable_cores

    method = chosen_method(method, plugin_files)
    plan = Plan(
        sizes,
        seconds or default_duration(sizes),
        usable_cores() if workers is None else workers,
        secrets.randbelow(2**31) if seed is None else seed,
        method,
        chase,
        listen,
        plugins=tuple(plugins_of(method)),
        plugin_files=plugin_files,
    )
    if detach:
        _run_detached(plan, as_json)
    else:
        _run_here(plan, ready_fd, as_json)


def _run_here(plan: "Plan", ready_fd: int | None, as_json: bool) -> None:
    from ...scheduler.run import run_farm
    from ...services.database import open_database
    from ...workflows.detaching import report_ready
    from ..run_display import display_progress, print_summary

    def ready(run_id: int, has_ended: bool = False) -> None:
        nonlocal ready_fd
        if ready_fd is not None:
            report_ready(ready_fd, run_id, has_ended)
            ready_fd = None

    def show(progress: "Progress") -> None:
        display.show(progress)
        if progress.elapsed is not None:
            ready(progress.run_id)

    with interruptible(abort_on_second=True) as interrupted, open_database() as engine:
        with display_progress(plan) as display:
            run_id = run_farm(engine, plan, show, interrupted)
        print_summary(engine, run_id, as_json)
    ready(run_id, has_ended=True)


def _run_detached(plan: "Plan", as_json: bool) -> None:
    from ...workflows.detaching import detach

    started = detach(plan, partial(click.echo, nl=False, err=True))
    if started.run_id is None:
        click.get_current_context().exit(started.exit_code)
    if as_json:
        print_json({"run_id": started.run_id, "pid": started.pid, "log": str(started.log)})
    elif started.has_ended:
        click.echo(f"Run {started.run_id} has ended already")
    else:
        log = plain(str(started.log))
        click.echo(f"Run {started.run_id} has started as process {started.pid}, and logs to {log}")
        click.echo(
            "`packfarm status` shows it, `packfarm steer` changes it, `packfarm stop` ends it"
        )
