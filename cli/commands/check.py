"""`packfarm check`."""

from pathlib import Path

import click

from ...plumbing.errors import PackfarmError
from ..options import json_option
from ..output import plain, print_json
from ..progress import TRACK_SECONDS, ProgressLog, compiling
from ..proofs import located


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@json_option
def check(file: Path, as_json: bool) -> None:
    """Check the certificate of an upper bound, as `prove --out` writes it.

    Replays it in exact arithmetic on all cores, without any server. Exits 1 if it does not hold.
    """
    from ...bounds.checker.file import check_file
    from ...worker.machine import usable_cores

    log = ProgressLog(TRACK_SECONDS, TRACK_SECONDS)
    checked = check_file(file, usable_cores(), log.report, _compile)
    theorem, is_valid = checked.theorem, not checked.fault
    optima = len(theorem.optima) if theorem and theorem.optima and is_valid else None
    is_exact = bool(optima and theorem and theorem.exact)
    if as_json:
        n, upper = (theorem.n, theorem.upper) if theorem else (None, None)
        more = {"optima": optima, "exact": is_exact, "lower": theorem.lower if theorem else None}
        print_json({"n": n, "upper": upper, "valid": is_valid, "reason": checked.fault} | more)
    elif theorem and is_valid:
        bound = plain(theorem.upper)
        click.echo(f"Valid: no packing of {theorem.n} points has an m of {bound} or more")
        if optima:
            click.echo(
                f"The best m is at least {plain(theorem.lower)}: {located(optima, is_exact)}"
            )
    if checked.fault:
        raise PackfarmError(f"{plain(file)} does not hold: {checked.fault}")


def _compile() -> None:
    from ...bounds.checker.verdict import warm_up

    with compiling("the checker"):
        warm_up()
