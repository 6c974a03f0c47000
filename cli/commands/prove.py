"""`packfarm prove`."""

import math
import re
from decimal import ROUND_CEILING, Context, Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from ...plumbing.errors import InputError
from ...plumbing.files import check_replaceable
from ..options import (
    for_option,
    force_option,
    json_option,
    listen_option,
    out_option,
    parse_size,
    workers_option,
)
from ..output import counted, duration, plain, print_json, print_table, warn
from ..progress import ProgressLog, compiling, interruptible
from ..proofs import located

if TYPE_CHECKING:
    from ...scheduler.run import Progress
    from ...workflows.proving import Standing

LEAST_GAP = Decimal("1e-12")
MOST_GAP = Decimal("0.05")
LINE_SECONDS = 4.0  # between two lines of progress, at least


def parse_gap(text: str) -> Decimal:
    is_number = re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", text.strip().lower(), re.ASCII)
    if not (is_number and LEAST_GAP <= Decimal(text) <= MOST_GAP):
        raise InputError(f"{text!r} is not a gap: give a number from {LEAST_GAP:e} to {MOST_GAP}")
    return Decimal(text)


@click.command()
@click.argument("n", type=parse_size)
@click.option(
    "--gap",
    type=parse_gap,
    default="1e-6",
    metavar="G",
    help="How far the bound may lie above the record: 1e-12 at least (default: 1e-6).",
)
@click.option(
    "--optima", is_flag=True, help="Locate every optimal packing to 1e-40, in place of a gap."
)
@for_option("How long to search at most (default: until it is proved).", "forever")
@workers_option()
@listen_option
@out_option(
    "FILE", "Write the finished certificate here, for `packfarm check`. A .xz or .gz is compressed."
)
@force_option
@json_option
def prove(
    n: int,
    gap: Decimal,
    optima: bool,
    seconds: float,
    workers: int | None,
    listen: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Prove on the farm that no packing beats the record for N by more than the gap.

    The whole proof is checked at the end. After a stop or a crash, the same command goes on.
    """
    from ...bounds.checker.overwriting import objection
    from ...scheduler.plan import Plan
    from ...services.database import open_database
    from ...worker.machine import usable_cores
    from ...workflows import bounding, proving
    from ..run_display import display_progress

    is_given = click.get_current_context().get_parameter_source("gap") != ParameterSource.DEFAULT
    if optima and is_given:
        raise click.UsageError("--optima and --gap exclude each other")
    proving.check_reach(n)
    if out and not force:
        check_replaceable(out, partial(objection, n, None))
    plan = Plan([n], seconds, usable_cores() if workers is None else workers, 0, listen=listen)
    log = ProgressLog(0, LINE_SECONDS)

    def report(standing: "Standing", progress: "Progress") -> None:
        if progress.elapsed is not None and log.take_turn():
            display.say(f"{counted(progress.processes, 'worker')}, {_progress(standing)}")

    def report_check(text: str) -> None:
        if log.take_turn():
            display.say(text)

    with open_database() as engine:
        with compiling("the search and the tree"):
            bounding.warm_up()
        with interruptible(abort_on_second=True) as interrupted, display_progress(plan) as display:
            wanted = None if optima else gap
            standing = proving.prove(
                engine, plan, wanted, report, report_check, display.say, interrupted
            )
        _print(standing, as_json)
        if out and standing.proof and standing.closed:
            if not force:
                check_replaceable(out, partial(objection, n, standing.proof.theorem))
            proving.write_certificate(engine, standing.proof.id, out)
            click.echo(f"The certificate is in {plain(out)}", err=True)
        elif out:
            warn(f"{plain(out)} is written only once the proof is done")


def _progress(standing: "Standing") -> str:
    done = f"{math.floor(1000 * standing.share_done) / 10}% of the choices of tiles done"
    left = standing.cpu_seconds_left
    estimate = f", roughly {duration(left)} of CPU left" if left else ""
    return f"{done} in {duration(standing.cpu_seconds)} of CPU{estimate}"


def _print(standing: "Standing", as_json: bool) -> None:
    ends = {"n": standing.n, "lower": standing.lower, "upper": standing.upper}
    if as_json:
        more = ("closed", "checked", "share_done", "cpu_seconds", "cpu_seconds_left", "optima")
        print_json(ends | {key: getattr(standing, key) for key in (*more, "exact")})
        return
    gap = Context(prec=2, rounding=ROUND_CEILING).subtract(standing.upper, standing.lower)
    ending = "closed and checked" if standing.closed else "not closed: the same command goes on"
    rows = [*ends.items(), ("gap", f"{gap:.1e}, {ending}")]
    if standing.optima:
        rows.append(("optima", located(standing.optima, standing.exact)))
    print_table((), [*rows, ("work", _progress(standing))])
