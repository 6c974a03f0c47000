"""Strike out a range of cases of an upper bound's proof."""

import time
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from ...bounds.branch_and_bound import bracket
from ...bounds.branch_and_bound.tree import Tree
from ...bounds.checker.theorem import Theorem
from ..encoding import decode_tile_sets
from ..messages import Job

MOST_NUMBERS = 100_000  # in the lemmas of one result, which keeps it well under a message's limit


def warm_up(method: str) -> None:
    bracket.warm_up()


def run(job: Job, given: dict[str, Any], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """Works until the job's time is spent and at least one case is done."""
    if not given:
        return {}
    lower = Decimal(given["lower"]) if given["lower"] else None
    shape = given["columns"], given["rows"]
    theorem = Theorem(job.n, Decimal(given["upper"]), *shape, lower, tuple(given["optima"]))
    known = decode_tile_sets(given["known"]).tolist()
    tree = Tree(theorem, given["start"], given["stop"], known)
    due = time.process_time() + job.work
    while tree.grow() and not should_stop():
        is_spent = time.process_time() > due or tree.numbers > MOST_NUMBERS
        if is_spent and tree.reached > tree.start and not tree.is_within_tile_set:
            break
    result: dict[str, Any] = {"reached": tree.reached, "lemmas": tree.lemmas, "nodes": tree.nodes}
    if tree.packing is not None:
        result["digits"] = [[str(x), str(y)] for x, y in bracket.polished(tree.packing).points]
    return result
