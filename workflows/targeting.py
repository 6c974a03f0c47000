"""Picking the sizes to hunt."""

from collections.abc import Sequence

from sqlalchemy import Connection

from ..db import reference, targets
from ..packing.targets import Target, rank
from ..plumbing.errors import InputError


def pick_targets(connection: Connection, sizes: Sequence[int] | None, count: int) -> list[Target]:
    """At most `count` of the sizes, or of all that a table lists, the most promising first."""
    reference.require_table(connection)
    if not (ranked := rank(targets.prospects(connection), sizes)):
        raise InputError(
            "the tables have the proven optimum at all these sizes: give a wider RANGE"
        )
    return ranked[:count]
