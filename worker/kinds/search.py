"""Search for packings of one size."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from ...search import run as searching
from ...search.guard import Guard
from ...search.job import Search
from ..messages import Job


def warm_up(method: str) -> None:
    searching.warm_up(method)


def decode(given: dict[str, Any]) -> Search:
    values = {field.name: given[field.name] for field in fields(Search)}
    tupled: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
    return Search(**tupled)


def run(job: Job, given: dict[str, Any], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """Of the candidates, only those that the scheduler could keep are sent, as it checks each."""
    search, wanted = decode(given), given["wanted"]
    Guard.may_end_process = True
    outcome = searching.run_search(search, should_stop)
    candidates = [each for each in outcome.candidates if each.m > wanted["least_m"]]
    del candidates[wanted["count"] :]
    return {
        "repeats": outcome.repeats,
        "faults": outcome.faults,
        "candidates": list(map(vars, candidates)),
        "tallies": {name: vars(tally) for name, tally in outcome.tallies.items()},
        "to_beat": search.to_beat,
    }
