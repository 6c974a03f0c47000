"""Which contacts cannot open, whatever the circles do together.

A distance is convex in the points, so a motion that closes no gap to first order closes none at
all. Either such a motion opens a contact, or the contact carries load in some stress that is in
equilibrium (Farkas's lemma). A loaded contact still opens, to second order, if its two circles
can slide past each other, as in a straight chain that buckles. Contacts of both kinds are struck
out until none is left.
"""

from collections.abc import Callable

import numpy as np

from ...plumbing.errors import PackfarmError
from ..refinement import interior
from ..refinement.constraints import Constraints, Grid, Mask, Vector
from ..refinement.flexes import NO_MOTION, NO_STIFFNESS, random_flex, sliding_contacts
from ..refinement.framework import Framework

_MAX_STEPS = 300
_LIGHT = 1e-10  # of the greatest stress: a chain with less is lightly loaded
_RESOLVED = 1e6  # times the least stress that counts: a stress above this is surely no rounding


class Stopped(PackfarmError):
    """The analysis was told to stop before it knew the rattlers."""


def fixed_circles(
    grid: Grid,
    stops: Constraints,
    touching: Mask,
    least_stress: float,
    should_stop: Callable[[], bool],
) -> Mask:
    """The circles that no motion shifts.

    `stops` are the contacts, marked by `touching`, and the gaps so narrow that sliding across one
    opens no contact measurably. A stress under `least_stress` times the greatest counts as none.
    """
    kept = _loaded(grid, stops, least_stress, should_stop)
    locked, touching = stops[kept & touching], touching[kept]
    fixed = locked.touched(len(grid))
    if not touching.all() and fixed.any():
        fixed &= np.abs(random_flex(grid, locked)).max(axis=1) < NO_MOTION
    # Only contacts that outnumber the coordinates can stop m from growing.
    return fixed & (fixed[locked.ends].all(axis=1).sum() > 2 * fixed.sum())


def _loaded(
    grid: Grid, stops: Constraints, least_stress: float, should_stop: Callable[[], bool]
) -> Mask:
    """The stops that are left when all that can open have been struck out.

    In a large packing a force under `least_stress` can be real: it holds a lightly loaded chain
    that is not quite straight. Striking it out would free that chain, then the heavier one that
    this holds, and at last all circles. So the striking ends where it would free a light chain.
    """
    kept = np.ones(len(stops), dtype=bool)
    gaps, stress = np.ones(len(stops)), np.ones(len(stops)) / len(stops)
    shares = None  # of the greatest stress, when the first one fell under `least_stress`
    while kept.any():
        opens = sliding_contacts(grid, stops[kept])
        if not opens.any():
            opens, gaps[kept], stress[kept] = _unloaded(
                grid, stops[kept], gaps[kept], stress[kept], least_stress, should_stop
            )
            if shares is None and not opens.all():
                shares = kept * stress / stress[kept].max()
        if not opens.any():
            break
        if shares is not None:
            heaviest = shares[kept][opens].max()
            if heaviest >= _LIGHT:
                shares = np.ones(len(stops))  # a heavy chain is straight indeed, and buckles
            elif heaviest > _RESOLVED * least_stress:
                return shares > _RESOLVED * least_stress
        kept[kept] = ~opens
    return kept


def _unloaded(
    grid: Grid,
    contacts: Constraints,
    gaps: Vector,
    stress: Vector,
    least_stress: float,
    should_stop: Callable[[], bool],
) -> tuple[Mask, Vector, Vector]:
    """Some contacts that carry no load in any equilibrium, if there are such.

    This tries to open all the contacts at once, along the central path. Each gap is what a motion
    opens plus a common allowance, which falls to zero. It starts from these gaps and stresses, and
    also returns those that it got to, so that the next call can go on from there.
    """
    frame = Framework(grid, contacts, contacts.touched(len(grid)))
    ones = np.ones(len(contacts))
    for _ in range(_MAX_STEPS):
        if should_stop():
            raise Stopped(f"n = {len(grid)}: stopped before the rattlers were known")
        damping = NO_STIFFNESS**2 * float(gaps @ stress)
        frame.weigh(stress / gaps)
        fit = frame.fitter(damping)
        misfit = ones - frame.opening(fit(ones))
        rest = gaps - frame.opening(fit(gaps))  # times the weights, a stress in equilibrium
        if (rest > gaps / 2).all():
            return np.zeros(len(contacts), dtype=bool), gaps, stress
        load = frame.weights * misfit
        if (misfit < 0.5).all() or load @ rest <= 0:
            break
        # Rounding leaves a part in the gaps that no motion explains. It must not outlast them.
        error = rest - misfit * (load @ rest) / (load @ misfit)
        step = interior.grow(frame, gaps, stress, ones, damping, fit)
        gaps, stress = gaps + step.opening, step.stress
        gaps = gaps - np.clip(error, -gaps / 10, gaps / 10)
        if stress.min() < least_stress * stress.max():
            return stress < least_stress * stress.max(), gaps, stress
    return np.ones(len(contacts), dtype=bool), gaps, stress
