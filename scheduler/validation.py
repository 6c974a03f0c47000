"""Reading what workers send. Nothing in it is believed until it has been checked."""

import json
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from ..packing.problem import least_distance
from ..packing.proof.certificate import Certificate, certify, places_of
from ..plumbing.errors import InputError
from ..plumbing.text import printable
from ..search.job import Candidate
from ..worker.encoding import decode_points
from ..worker.keys import PROTOCOL

MAX_MESSAGE_BYTES = 4 * 2**20  # an honest result at n = 10,000 has about 2.3 MB
MAX_DECIMALS = 100  # of a worker's coordinates, which have about half as many
M_TOLERANCE = 1e-12  # between a claimed m and the one that the points support

Whole = Annotated[int, Meta(ge=0, le=2**63 - 1)]
Amount = Annotated[float, Meta(ge=0, le=1e6)]  # a CPU time or an m; more is no honest mistake
Label = Annotated[str, Meta(pattern=r"\A[A-Za-z0-9_.+ -]{1,40}\Z")]  # a strategy or a version
MAX_STRATEGIES = 128  # in one result
Faults = Annotated[dict[Label, str], Meta(max_length=MAX_STRATEGIES)]  # by plug-in
Shape = TypeVar("Shape", bound=Struct)


class Invalid(Exception):
    """Why a message is rejected."""


class Receipt(Struct):
    """Which job a message answers."""

    job: Whole
    seed: Whole


class Cost(Struct):
    """What every result says of itself."""

    version: Label
    cpu_seconds: Amount


class SentCandidate(Struct):
    """A packing as a worker sends it."""

    points: dict[str, str]
    m: Amount
    strategy: Label
    published_id: Whole | None = None


@dataclass(frozen=True)
class Result:
    """What a worker sent back for a job. All but `parts` is checked, and its kind checks that."""

    worker: str
    version: str
    cpu_seconds: float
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


def read(shape: type[Shape], message: dict[str, Any]) -> Shape:
    """The parts of a message that `shape` names, if each has its type and lies in its range."""
    try:
        return msgspec.convert(message, shape)
    except msgspec.ValidationError as error:
        raise Invalid(str(error)) from None


def read_result(worker: str, message: dict[str, Any], most_seconds: float) -> Result:
    """A CPU time beyond what the job can have taken is cut down, and its findings still count."""
    cost = read(Cost, message)
    return Result(worker, cost.version, min(most_seconds, cost.cpu_seconds), message)


def prove(points: Any, n: int) -> Certificate:
    """The certificate of n points, given as doubles or as pairs of decimal strings."""
    try:
        certificate = certify(points, n)
    except InputError as error:
        raise Invalid(f"the proof failed: {error}") from None
    if places_of(certificate.m) > MAX_DECIMALS:
        raise Invalid(f"the refined points have over {MAX_DECIMALS} decimals")
    return certificate


def check_candidate(sent: SentCandidate, n: int) -> Candidate:
    """A packing that holds in double precision."""
    try:
        points, claimed = decode_points(sent.points["base64"]), sent.m
    except (KeyError, ValueError):
        raise Invalid("a candidate lacks its points") from None
    if len(points) != n:
        raise Invalid(f"a candidate has {len(points)} points, and the job asked for {n}")
    if not ((points >= 0) & (points <= 1)).all():
        raise Invalid("a coordinate is NaN, or lies outside the unit square")
    m = least_distance(points)
    if not (m > M_TOLERANCE and 0 < claimed <= m + M_TOLERANCE):
        raise Invalid(f"circles overlap: a candidate claims m = {claimed!r}, and supports {m!r}")
    return Candidate(points, m, sent.strategy, sent.published_id)
