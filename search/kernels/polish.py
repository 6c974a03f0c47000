"""The polish: rounds of the interior-point method, to a local optimum in double precision.

A round ends when its lists of constraints are out of date, or when it is slow. The interior path
leaves rattlers clear of their neighbours, too.
"""

import numpy as np

from ...packing.problem import Points
from ..budget import Budget
from .geometry import in_rows, least_distance, nominal_side
from .interior import MOST_MOVED, SPARSE_N, Limits, Program, advance, new_program

MOST_ROUNDS = 60
ROUND_STEPS = 60  # lines of circles buckle one by one, unless the round starts anew
GAP = 1e-16  # in t, at which a round has converged
LARGE_GAP = 1e-11  # the same beyond SPARSE_N, where the last digits take a third of the time
SOLVED = 1e-13  # a smaller gap ends the polish
OPTIMISM = 10.0  # times the gap that t may still gain, as the problem is not convex
RESTART_ROOM = 1.0  # of a round, in gaps that the one before it left
LEAST_ROOM = 1e-9  # in t
ROOM_CUT = 1e-3  # a polish that loses starts again with this share of its room
LEAST_WORK = 5.0  # a polish may always take this, or as much as its whole job
STEPS_WORK = 0.02  # counted work between two looks at the clock

# Counted work of a step: for each variable, product in the band, and entry of the sparse factor.
VARIABLE_WORK = 5e-8
BAND_WORK = 7e-11
PANEL_WORK = 4e-9
ROUND_WORK = 1e-4  # of making a round's program
ROUND_STEPS_WORK = 2  # that costs this many steps too


def _step_work(lp: Program) -> float:
    if lp.is_sparse:
        return VARIABLE_WORK * len(lp.z) + PANEL_WORK * len(lp.sparse.panels)
    return VARIABLE_WORK * len(lp.z) + BAND_WORK * float(lp.band.depth @ lp.band.depth)


def _run_round(lp: Program, limits: Limits, budget: Budget) -> None:
    step_work = _step_work(lp)
    batch = max(1, int(STEPS_WORK / step_work))
    for steps in range(batch, limits.steps + batch, batch):
        if budget.should_stop() or advance(lp, limits._replace(steps=min(steps, limits.steps))):
            break
    budget.spend(ROUND_WORK + (int(lp.status.steps) + ROUND_STEPS_WORK) * step_work)


def jam(
    points: Points,
    m: float,
    budget: Budget,
    to_beat: float,
    room: float,
    optimism: float = OPTIMISM,
    gap: float = GAP,
) -> Points:
    """Follow the interior path from circles of the diameter m, which may overlap, to its end.

    `points` should be `in_rows`. Gives up early if m cannot reach `to_beat`.
    """
    side = nominal_side(len(points))
    limits = Limits(ROUND_STEPS, gap, (to_beat * side) ** 2, optimism)
    t, allowed, first_room = (m * side) ** 2, budget.spent + max(budget.work, LEAST_WORK), room
    for _ in range(MOST_ROUNDS):
        lp = new_program(points, side, t, room)
        _run_round(lp, limits, budget)
        points, status = np.clip(lp.z.reshape(-1, 2) / side, 0, 1), lp.status
        is_solved = status.gap + status.overlap < max(gap, SOLVED) and status.moved <= MOST_MOVED
        is_beaten = status.bound + optimism * status.gap < limits.to_beat
        if is_solved or is_beaten or budget.should_stop() or budget.spent > allowed:
            break
        room = min(first_room, max(LEAST_ROOM, RESTART_ROOM * status.gap))
        t = min(status.t, status.bound)
        if status.moved > MOST_MOVED:
            points = in_rows(points)
    return points


def polish(
    points: Points, budget: Budget | None = None, to_beat: float = 0.0, room: float = 1e-3
) -> Points:
    """The local optimum near `points`, and never worse than they are.

    Gives up early if m cannot reach `to_beat`. `room` is roughly how far t is from its optimum,
    as a share of it: with less, the polish keeps closer to the given contacts.
    """
    budget, points = budget or Budget(np.inf), in_rows(np.clip(points, 0, 1))
    m = least_distance(points)
    while True:
        jammed = jam(
            points, m, budget, to_beat, room, gap=GAP if len(points) <= SPARSE_N else LARGE_GAP
        )
        if least_distance(jammed) >= m:
            return jammed
        if room < 10 * LEAST_ROOM or m < to_beat or budget.should_stop():
            return points
        room *= ROOM_CUT  # the interior led to a worse optimum nearby
