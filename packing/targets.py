"""Ranking sizes by how weak their value to beat looks, which their `waste` tells."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .literature.paper import TIE
from .literature.proven import is_proven_optimal
from .waste import m_with_waste, waste

# Diameters. No best-known packing of 31 to 400 circles wastes more, and those are well searched.
SETTLED_WASTE = 0.51
SETTLED_N = 400

# Neighbours lie within two rows of circles, and a sparse table gives at least five on each side.
NEIGHBOUR_ROWS = 2
LEAST_NEIGHBOURS = 5
NEIGHBOUR_SHARE = 0.25  # of the waste beyond the neighbours' median; the rest is often unavoidable

# Diameters that a spare circle seems to be worth. No best-known packing up to 400 has one.
SPARE_ROOM = 0.03
SAME_VALUE = 1e-6  # relative; a value this close to the next size's has a circle to spare

COSTLY_N = 1_000  # beyond this a size's score falls as 1/n, since every step of a search costs n
PATIENCE = 0.2  # CPU-seconds a circle; this much search halves a size's score


@dataclass(frozen=True)
class Prospect:
    """A size's value to beat, and what this farm has done there."""

    n: int
    m_to_beat: float
    high: float  # a record above this beats every table by more than rounding
    source_n: int  # where a table lists the value
    listed: bool
    m: float = 0.0  # the farm's record
    cpu_seconds: float = 0.0


@dataclass(frozen=True)
class Target:
    """A size that is worth hunting, and why."""

    n: int
    reason: str


def rank(prospects: Sequence[Prospect], sizes: Sequence[int] | None = None) -> list[Target]:
    """The sizes, most promising first, without those whose optimum is proven and listed.

    `prospects` are all sizes with a value to beat, by rising n. By default the listed ones are
    ranked. Sizes that no table lists come last, since there is nobody to beat.
    """
    listed = [each for each in prospects if each.listed]
    wanted = {each.n for each in listed} if sizes is None else set(sizes)
    ns = np.array([each.n for each in listed])
    wastes = np.array([waste(each.n, each.m_to_beat) for each in listed])
    lattice = _best_lattices(int(ns.max()))
    following = {each.n - 1: each.m_to_beat for each in prospects}
    scored = []
    for at, each in enumerate(listed):
        if each.n in wanted and not is_proven_optimal(each.n, each.high):
            usual = _usual_waste(ns, wastes, at)
            has_spare = following.get(each.n, 0.0) > each.m_to_beat * (1 - SAME_VALUE)
            key, reasons = _judge(each, usual, float(lattice[each.n]), has_spare)
            scored.append((key, Target(each.n, "; ".join(reasons + _our_part(each)))))
    ranked = [target for _, target in sorted(scored, key=lambda pair: pair[0], reverse=True)]
    unlisted = sorted(wanted - {each.n for each in listed})
    return ranked + [Target(n, "no table lists this size") for n in unlisted]


def _judge(
    size: Prospect, usual: float, lattice: float, has_spare: bool
) -> tuple[tuple[bool, float, float], list[str]]:
    """A key to sort by, and the reasons. A gain that is known to exist outranks any guess."""
    n = size.n
    is_sure = lattice > max(size.high, size.m) + float(TIE)
    reasons = [f"a plain lattice is {_percent(lattice / size.m_to_beat - 1)} above it"] * is_sure

    wasted = waste(n, max(size.m_to_beat, size.m))
    room = max(0.0, wasted - SETTLED_WASTE)
    room += NEIGHBOUR_SHARE * max(0.0, wasted - usual) * min(1.0, n / SETTLED_N) ** 2
    denser = ((1 + 1 / m_with_waste(n, usual)) / (1 + 1 / size.m_to_beat)) ** 2 - 1
    side = "below" if denser < 0 else "above"
    reasons.append(f"density {_percent(abs(denser))} {side} its neighbours'")
    if has_spare and size.m <= size.high:
        room += SPARE_ROOM
        reasons.append(f"n = {max(size.source_n, n + 1)} does as well with more circles")

    # Search that has not closed the gap counts against the size, and so does the gap.
    spent = size.cpu_seconds / (size.cpu_seconds + PATIENCE * n)
    shortfall = max(0.0, waste(n, size.m) - wasted) if size.m else 0.0
    score = room and room * (1 - spent) * room / (room + spent * shortfall)
    return (is_sure, score * min(1.0, COSTLY_N / n), wasted), reasons


def _our_part(size: Prospect) -> list[str]:
    if not (size.m and size.cpu_seconds):
        return []
    gain = size.m / size.m_to_beat - 1
    if abs(size.m - size.m_to_beat) <= size.high - size.m_to_beat:
        standing = "ties it"
    else:
        standing = f"is {_percent(abs(gain))} {'above' if gain > 0 else 'short'}"
    return [f"ours {standing} after {size.cpu_seconds:,.0f} CPU-s"]


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share >= 1e-6 else "under 0.0001%"


def _usual_waste(ns: NDArray[np.int64], wastes: NDArray[np.float64], at: int) -> float:
    """The median around the size `ns[at]`."""
    reach = NEIGHBOUR_ROWS * math.sqrt(ns[at])
    first, end = np.searchsorted(ns, [ns[at] - reach, ns[at] + reach])
    first, end = max(0, min(first, at - LEAST_NEIGHBOURS)), max(end, at + LEAST_NEIGHBOURS + 1)
    return float(np.median(wastes[first:end]))


def _best_lattices(largest: int) -> NDArray[np.float64]:
    """For each n as an index, the m of the best stretched hexagonal lattice with n sites or more.

    The sites are the cells of one colour on a chessboard that fills the square.
    """
    most = 2 * math.isqrt(largest) + 4
    rows, columns = np.mgrid[2:most, 2:most].reshape(2, -1)
    across = 2 / (np.maximum(rows, columns) - 1)
    m = np.minimum(np.hypot(1 / (rows - 1), 1 / (columns - 1)), across)
    best = np.zeros(largest + 1)
    np.maximum.at(best, np.minimum((rows * columns + 1) // 2, largest), m)
    return np.maximum.accumulate(best[::-1])[::-1]
