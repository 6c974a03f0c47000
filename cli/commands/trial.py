"""`packfarm trial`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...plumbing.text import percent
from ..methods import METHOD_HELP, load_plugins, plugin_option
from ..options import (
    force_option,
    json_option,
    listen_option,
    out_option,
    parse_sizes,
    parse_time,
    workers_option,
)
from ..output import brief_sizes, counted, duration, print_json, print_table, warn
from ..progress import ProgressLog, interruptible, say

if TYPE_CHECKING:
    from ...db.trials import Trial
    from ...workflows.trying import Arm

CLEAR = 0.05  # a p-value below this is called a difference
LINE_SECONDS = 10


@click.command()
@click.argument("sizes", metavar="RANGE", type=parse_sizes)
@click.option(
    "--method",
    "methods",
    metavar="M",
    multiple=True,
    help=f"One arm; the others are compared with the first. {METHOD_HELP}",
)
@click.option(
    "--work", type=parse_time, default="1s", metavar="T", help="CPU time of a run (default: 1s)."
)
@click.option(
    "--seeds",
    type=click.IntRange(1, 10**6),
    default=5,
    metavar="K",
    help="Runs of each arm at each size (default: 5).",
)
@click.option(
    "--seed",
    type=click.IntRange(0, 2**63 - 1),
    default=1,
    metavar="S",
    help="Another seed makes a new trial, where the same one resumes (default: 1).",
)
@click.option("--from-records", is_flag=True, help="Start from the farm's packings, not from none.")
@plugin_option
@workers_option()
@listen_option
@out_option("F", "Draw the hits against time: .svg, .png, .pdf or .eps.")
@force_option
@json_option
def trial(
    sizes: list[int],
    methods: tuple[str, ...],
    work: float,
    seeds: int,
    seed: int,
    from_records: bool,
    plugin_files: tuple[Path, ...],
    workers: int | None,
    listen: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Try methods against each other at equal CPU time.

    Without --method, it tries auto against auto with each --plugin. Ctrl-C stops it, and the same
    command goes on from there. What it finds is offered as records.
    """
    from ...pictures.output import check_picture_path
    from ...scheduler.plan import Plan
    from ...services.database import open_database
    from ...worker.machine import usable_cores
    from ...workflows.trying import describe_trial, run_trial
    from ..run_display import STARTING, showing_log

    names = load_plugins(plugin_files)
    if not (methods or names):
        raise click.UsageError("name the arms, like --method auto --method mbs")
    methods = methods or ("auto", *(f"auto+{name}" for name in names))
    asked = describe_trial(methods, sizes, seeds, work, from_records, seed)
    if out:
        check_picture_path(out, force)
    workers = usable_cores() if workers is None else workers
    plan = Plan(sizes, math.inf, workers, seed, listen=listen, plugin_files=plugin_files)
    say(f"{counted(asked.runs, 'run')}, {duration(asked.runs * work)} of CPU in all")
    log = ProgressLog(LINE_SECONDS, LINE_SECONDS)

    def report(done: int | None) -> None:
        log.report(STARTING if done is None else f"{done:,} of {asked.runs:,}")

    with (
        interruptible(abort_on_second=True) as interrupted,
        open_database() as engine,
        showing_log(),
    ):
        trial_id, arms = run_trial(engine, asked, plan, report, interrupted)
    left = asked.runs - sum(arm.runs for arm in arms)
    if as_json:
        print_json({"trial_id": trial_id, "runs_left": left, "arms": list(map(asdict, arms))})
    else:
        _print_arms(trial_id, asked, arms)
    if out:
        from ...pictures.trials import plot_hits

        plot_hits(out, [(arm.method, arm.hit_seconds) for arm in arms], arms[0].runs, work)
    if left:
        warn(f"{counted(left, 'run')} left: the same command goes on from here")
        raise click.Abort if interrupted() else click.exceptions.Exit(1)


def _print_arms(trial_id: int, asked: "Trial", arms: list["Arm"]) -> None:
    start = "the records" if asked.from_records else "nothing"
    click.echo(
        f"Trial {trial_id}: n = {brief_sizes(asked.sizes)}, {counted(asked.repeats, 'seed')}, "
        f"{asked.work:g} s of CPU a run, from {start}"
    )
    print_table(
        ("method", "runs", "hits", "median gain", "CPU", "wins", "losses", "p"),
        (
            (
                *(arm.method, arm.runs, arm.hits),
                percent(arm.median_gain) if arm.median_gain else "0",
                *(f"{arm.cpu_seconds:.1f} s", arm.wins, arm.losses),
                None if arm.p_value is None else f"{arm.p_value:.2g}",
            )
            for arm in arms
        ),
    )
    for arm in arms[1:]:
        verdict = "not clearly different from"
        if (arm.p_value or 0) < CLEAR:
            verdict = "better than" if (arm.wins or 0) > (arm.losses or 0) else "worse than"
        click.echo(f"{arm.method} is {verdict} {arms[0].method}")
