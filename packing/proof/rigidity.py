"""Which contacts cannot open, whatever the circles do together.

A distance is convex in the points, so a motion that closes no gap to first order closes none at
all. Either such a motion opens a contact, or the contact carries load in some stress that is in
equilibrium (Farkas's lemma). A loaded contact still opens, to second order, if its two circles
can slide past each other, as in a straight chain that buckles. Contacts of both kinds are struck
out until none is left.
"""

import numpy as np

from . import interior
from .constraints import Constraints, Grid, Mask
from .framework import Framework

_NO_STIFFNESS = 1e-12  # a motion that strains the contacts less than this share is free
_NO_MOTION = 1e-5  # what rounding may leave of a random motion of size 1 in a rigid framework
_MAX_STEPS = 300


def locked_contacts(grid: Grid, contacts: Constraints, least_stress: float) -> Constraints:
    """The contacts that no motion opens. Their circles are the fixed ones.

    A stress under `least_stress` times the greatest counts as none.
    """
    while len(contacts):
        opens = _unloaded(grid, contacts, least_stress)
        if not opens.any():
            opens = sliding_contacts(grid, contacts)
        if not opens.any():
            break
        contacts = contacts[~opens]
    return contacts


def sliding_contacts(grid: Grid, contacts: Constraints) -> Mask:
    """The pairs that turn in some motion that keeps all the contacts closed to first order."""
    frame = Framework(grid, contacts, contacts.touched(len(grid)))
    frame.weigh(np.ones(len(contacts)))
    fit = frame.fitter(_NO_STIFFNESS**2)
    step = np.random.default_rng(0).normal(size=frame.size)
    for _ in range(3):
        step -= fit(frame.opening(step))
    first, second = frame.motion(step)[contacts.ends.T]
    return np.abs(first - second).max(axis=1) > _NO_MOTION


def _unloaded(grid: Grid, contacts: Constraints, least_stress: float) -> Mask:
    """Some contacts that carry no load in any equilibrium, if there are such.

    This tries to open all the contacts at once, along the central path. Each gap is what a motion
    opens plus a common allowance, which falls to zero.
    """
    frame = Framework(grid, contacts, contacts.touched(len(grid)))
    ones = np.ones(len(contacts))
    gaps, stress = ones, ones / len(contacts)
    for _ in range(_MAX_STEPS):
        brake = _NO_STIFFNESS**2 * float(gaps @ stress)
        frame.weigh(stress / gaps)
        fit = frame.fitter(brake)
        squeeze = ones - frame.opening(fit(ones))
        rest = gaps - frame.opening(fit(gaps))  # times the weights, a stress in equilibrium
        if (rest > gaps / 2).all():
            return np.zeros(len(contacts), dtype=bool)
        load = frame.weights * squeeze
        if (squeeze < 0.5).all() or load @ rest <= 0:
            break
        # Rounding leaves a part in the gaps that no motion explains. It must not outlast them.
        error = rest - squeeze * (load @ rest) / (load @ squeeze)
        gaps = gaps - np.clip(error, -gaps / 10, gaps / 10)
        step = interior.grow(frame, gaps, stress, ones, brake)
        gaps, stress = gaps + step.opening, step.stress
        if stress.min() < least_stress * stress.max():
            return stress < least_stress * stress.max()
    return np.ones(len(contacts), dtype=bool)
