"""The pressures at which soft circles are searched. A level is a place in their list."""

from .kernels.moves import with_odds

PRESSURES = tuple(2e-2 / 4**level for level in range(4))  # about the overlap, as a share of t
FINE_LEVEL = 3  # the last, where the pattern stands and only the contacts are still open
SAME_SCORE = 3e-3  # pressures; two packings whose scores differ by less are taken for one

COARSE_MOVES = with_odds(relocate=4, relocate_near=0.5, jiggle=1.5, shake=1, slide=6, twist=0.5)
FINE_MOVES = with_odds(
    **{"relocate": 1, "relocate_near": 1, "jiggle": 0.7, "shake": 2, "slide": 1, "twist": 0.3},
    **{"slip": 4, "straighten": 2, "wave": 1, "nudge": 0.7},
)
