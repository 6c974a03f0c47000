"""`packfarm bound`: how far the best packing can be from the optimum."""

from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING

import click

from ...packing.measures import down, up
from ..options import for_option, json_option, parse_size
from ..output import print_json, print_table, warn
from ..progress import compiling, interruptible

if TYPE_CHECKING:
    from ...bounds.branch_and_bound.bracket import Bracket
    from ...workflows.bounding import TimedBracket


@click.command("bound")
@click.argument("n", type=parse_size)
@for_option("How long (default: 1m).", "1m")
@json_option
def bound(n: int, seconds: float, as_json: bool) -> None:
    """Prove an upper bound on m by branch and bound, and store it.

    Starts from the record or a short search, and ends within 1e-6 of the best packing. The bound
    also holds when the time is up, or after Ctrl-C.
    """
    from ...bounds.branch_and_bound.tiles import LARGEST_N
    from ...workflows import bounding

    with compiling("the search and the tree"):
        bounding.warm_up()
    with interruptible() as interrupted:
        outcome = bounding.bound(n, seconds, _report, warn, interrupted)
    bracket, elapsed = outcome.bracket, outcome.seconds
    if bracket.closed:
        ending = "closed"
    elif n > LARGEST_N:
        ending = f"Oler's bound: branch and bound is tried up to n = {LARGEST_N}"
    else:
        ending = "stopped early: a longer --for may narrow the gap"
    lower, upper = bracket.best.m, bracket.upper
    if as_json:
        effort = {"closed": bracket.closed, "nodes": bracket.nodes, "seconds": round(elapsed, 3)}
        print_json({"n": n, "lower": lower, "upper": upper, **effort})
    else:
        rows = [("n", n), ("lower", lower), ("upper", upper), ("gap", f"{_gap(bracket)}, {ending}")]
        print_table((), [*rows, ("nodes", f"{bracket.nodes:,} in {elapsed:.1f} s")])


def _report(so_far: "TimedBracket") -> None:
    bracket = so_far.bracket
    ends = f"{down(bracket.best.m, 10)} <= m <= {up(bracket.upper, 10)}"
    click.echo(f"{so_far.seconds:8.2f} s  {ends}  gap {_gap(bracket)}", err=True)


def _gap(bracket: "Bracket") -> str:
    return f"{Context(prec=2, rounding=ROUND_CEILING).plus(bracket.gap):.1e}"
