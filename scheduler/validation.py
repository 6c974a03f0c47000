"""Reading what workers send. Nothing in it is believed until it has been checked."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..packing.problem import Points
from ..packing.proof.certificate import Certificate, certify
from ..plumbing.errors import InputError
from ..plumbing.text import printable
from ..search.job import Candidate
from ..worker.encoding import decode_points
from ..worker.keys import PROTOCOL

MAX_MESSAGE_BYTES = 4 * 2**20  # an honest result at n = 10,000 has about 2.3 MB
MAX_AMOUNT = 1e6  # of a CPU time or an m; more is no honest mistake
MAX_DECIMALS = 100  # of a worker's coordinates, which have about half as many
M_TOLERANCE = 1e-12  # between a claimed m and the one that the points support

_LABEL = re.compile(r"[\w.+ -]{1,40}", re.ASCII)


class Invalid(Exception):
    """Why a message is rejected."""


@dataclass(frozen=True)
class Result:
    """What a worker sent back for a job. All but `parts` is checked, and its kind checks that."""

    worker: str
    version: str
    cpu_seconds: float
    refine_seconds: float  # the part of `cpu_seconds` that went into refinement
    parts: dict[str, Any]


def excerpt(raw: Any, limit: int = 100) -> str:
    """The start of a worker's text, made fit for a log and for PostgreSQL."""
    text = raw[:limit].decode(errors="replace") if isinstance(raw, bytes) else str(raw)[:limit]
    return printable(text, mark="?")


def open_message(body: bytes) -> dict[str, Any]:
    if len(body) > MAX_MESSAGE_BYTES:
        limit = f"the limit of {MAX_MESSAGE_BYTES:,}"
        raise Invalid(f"a message of {len(body):,} bytes is over {limit}")
    try:
        message = json.loads(body)
    except (ValueError, RecursionError):
        raise Invalid("the message is not JSON") from None
    if not isinstance(message, dict):
        raise Invalid("the message is not a JSON object")
    if message.get("protocol") != PROTOCOL:
        raise Invalid(f"the message is not of protocol {PROTOCOL}")
    return message


def whole_number(message: dict[str, Any], key: str) -> int:
    value = message.get(key)
    if type(value) is not int or not 0 <= value < 2**63:
        raise Invalid(f"`{key}` is not a whole number in range")
    return value


def read_result(worker: str, message: dict[str, Any], most_seconds: float) -> Result:
    """A CPU time beyond what the job can have taken is cut down, and its findings still count."""
    seconds = min(most_seconds, amount(message.get("cpu_seconds")))
    refining = min(seconds, amount(message.get("refine_seconds", 0)))
    return Result(worker, label(message.get("version")), seconds, refining, message)


def prove(points: Any, n: int) -> Certificate:
    """The certificate of n points, given as doubles or as pairs of decimal strings."""
    if not isinstance(points, list | np.ndarray):
        raise Invalid("`digits` is not a list of points")
    try:
        certificate = certify(points, n)
    except InputError as error:
        raise Invalid(f"the proof failed: {error}") from None
    if -int(certificate.m.as_tuple().exponent) > MAX_DECIMALS:
        raise Invalid(f"the refined points have over {MAX_DECIMALS} decimals")
    return certificate


def label(value: Any) -> str:
    if not isinstance(value, str) or not _LABEL.fullmatch(value):
        raise Invalid(f"{excerpt(value, 40)!r} is not a strategy or a version")
    return value


def amount(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value <= MAX_AMOUNT:
        raise Invalid("a CPU time or an m is not a number in range")
    return float(value)


def read_candidate(candidate: Any, n: int) -> Candidate:
    """A packing that holds in double precision."""
    try:
        points, claimed = decode_points(candidate["points"]["base64"]), float(candidate["m"])
    except (KeyError, TypeError, ValueError, OverflowError):
        raise Invalid("a candidate lacks its points or its m") from None
    if len(points) != n:
        raise Invalid(f"a candidate has {len(points)} points, and the job asked for {n}")
    if not ((points >= 0) & (points <= 1)).all():
        raise Invalid("a coordinate is NaN, or lies outside the unit square")
    m = _least_distance(points)
    if not (m > M_TOLERANCE and 0 < claimed <= m + M_TOLERANCE):
        raise Invalid(f"circles overlap: a candidate claims m = {claimed!r}, and supports {m!r}")
    source = None if candidate.get("source") is None else whole_number(candidate, "source")
    return Candidate(points, m, label(candidate.get("strategy")), source)


def _least_distance(points: Points) -> float:
    from scipy.spatial import KDTree, distance

    if len(points) <= 400:  # where all pairs are the faster way
        return float(distance.pdist(points, "sqeuclidean").min() ** 0.5)
    return float(KDTree(points).query(points, k=2)[0][:, 1].min())
