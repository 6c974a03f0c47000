"""Search for packings of one size."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from ...packing.problem import ROUNDING
from ...search import run as searching
from ...search.job import Search
from ..messages import Job
from .refinement import refine_within

REFINE_SECONDS = 5.0  # of CPU at most, for a would-be record that is refined on the spot


def warm_up(method: str) -> None:
    searching.warm_up(method)


def decode(given: dict[str, Any]) -> Search:
    values = {field.name: given[field.name] for field in fields(Search)}
    tupled: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
    return Search(**tupled)


def run(job: Job, given: dict[str, Any], should_stop: Callable[[], bool]) -> dict[str, Any]:
    """Of the candidates, only those that the scheduler could keep are sent, as it checks each."""
    search, wanted = decode(given), given["wanted"]
    outcome = searching.run_search(search, should_stop)
    candidates = [each for each in outcome.candidates if each.m > wanted["least_m"]]
    del candidates[wanted["count"] :]
    refined: dict[str, Any] = {}
    best = next(iter(candidates), None)
    if best and best.m > search.to_beat + ROUNDING and given["refine"]:
        certificate, refined = refine_within(best.points, REFINE_SECONDS, should_stop)
        candidates[0] = replace(best, points=certificate.array(), m=float(certificate.m))
    described = {"candidates": list(map(vars, candidates)), "to_beat": search.to_beat}
    return vars(outcome) | described | refined
