"""`packfarm search`: one n on one core, with no services."""

import math
import secrets
import time
from pathlib import Path
from tempfile import TemporaryFile

import click

from ...formats.overwriting import check_packing_path
from ...formats.writing import format_of, render, save
from ...packing.literature.paper import TIE, paper_table
from ...packing.literature.proven import FLOAT_SHORTFALL, is_proven_optimal
from ...packing.measures import down, measures
from ...packing.proof.certificate import Certificate, certify
from ...plumbing.clock import after
from ...plumbing.errors import InputError
from ...search.job import Candidate
from ..methods import chosen_method, method_option, plugin_option
from ..options import (
    for_option,
    force_option,
    json_option,
    out_option,
    parse_size,
    parse_time,
    seed_option,
)
from ..output import warn
from ..progress import compiling, interruptible

DEFAULT_SECONDS = 10.0


@click.command("search")
@click.argument("n", type=parse_size)
@for_option("How long (default: 10s).")
@click.option(
    "--work",
    type=parse_time,
    metavar="T",
    help="Stop after this much counted work, not by the clock, so that a seed replays exactly.",
)
@seed_option
@method_option
@plugin_option
@out_option("FILE", "Write the packing here: .json, .txt, .csv or .pck.")
@force_option
@json_option
def search(
    n: int,
    seconds: float | None,
    work: float | None,
    seed: int | None,
    method: str,
    plugin_files: tuple[Path, ...],
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Search one size on one core, with no services.

    Ctrl-C ends the search and keeps its best. A size whose optimum is proven ends on reaching it.
    """
    method = chosen_method(method, plugin_files)
    if out:
        _check_writable(out)
    if out and not force:
        check_packing_path(out, n)
    seed = secrets.randbelow(2**31) if seed is None else seed
    seconds = seconds or (math.inf if work else DEFAULT_SECONDS)
    certificate = certify(_hunt(n, seconds, work or math.inf, seed, method).points)
    extra = {"method": method, "seed": seed}
    if as_json:
        click.echo(render(certificate, "json", extra=extra), nl=False)
    else:
        click.echo(_summary(certificate, method, seed))
    if out and not force:
        check_packing_path(out, n, new=certificate)
    if out:
        save(out, certificate, extra=extra)


def _check_writable(out: Path) -> None:
    """Fail before the search, not after it."""
    format_of(out)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=out.parent).close()
    except OSError as error:
        raise InputError(f"{out}: cannot write there ({error.strerror})") from None


def _hunt(n: int, seconds: float, work: float, seed: int, method: str) -> Candidate:
    from ...search.run import warm_up
    from ...search.solo import search_alone

    with compiling("the search"):
        warm_up(method)
    began, time_is_up = time.monotonic(), after(seconds)

    def report(candidate: Candidate) -> None:
        elapsed = time.monotonic() - began
        click.echo(f"{elapsed:8.2f} s  m = {down(candidate.m, 14)}  {candidate.strategy}", err=True)

    with interruptible() as interrupted:
        return search_alone(
            n, seed, method, lambda: interrupted() or time_is_up(), work, report, on_fault=warn
        )


def _summary(certificate: Certificate, method: str, seed: int) -> str:
    n, m = certificate.n, certificate.m
    forms = measures(n, m)
    lines = [f"n        {n}", f"m        {m:f}", f"radius   {forms.radius:f}"]
    lines += [f"density  {forms.density:f}", f"method   {method}, seed {seed}"]
    if n in paper_table():
        gain = m - paper_table()[n]
        verdict = (
            "tied" if abs(gain) <= TIE else f"{abs(gain):.1e} {'above' if gain > 0 else 'below'}"
        )
        if is_proven_optimal(n, float(m)):
            verdict += f", proven optimal to within {FLOAT_SHORTFALL:g}"
        lines.append(f"paper    {verdict}")
    return "\n".join(lines)
