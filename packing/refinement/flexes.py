"""Flexes: the motions of the circles that keep every contact closed to first order."""

import numpy as np

from ..problem import Points
from .constraints import Constraints, Grid, Mask
from .framework import Framework

NO_STIFFNESS = 1e-12  # a motion that strains the contacts less than this share is free
NO_MOTION = 1e-5  # what rounding may leave of a random motion of size 1 in a rigid framework


def sliding_contacts(grid: Grid, contacts: Constraints) -> Mask:
    """The pairs that turn in some motion that keeps all the contacts closed to first order."""
    first, second = random_flex(grid, contacts)[contacts.ends.T]
    return np.abs(first - second).max(axis=1) > NO_MOTION


def random_flex(grid: Grid, contacts: Constraints) -> Points:
    """A random motion, less all of it that would change a gap to first order."""
    frame = Framework(grid, contacts, contacts.touched(len(grid)))
    frame.weigh(np.ones(len(contacts)))
    fit = frame.fitter(NO_STIFFNESS**2)
    step = np.random.default_rng(0).normal(size=frame.size)
    for _ in range(3):
        step -= fit(frame.opening(step))
    return frame.motion(step)
