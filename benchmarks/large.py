"""What the farm finds above n = 400: in a range, and at sizes without neighbours to help them."""

from .figure import Figure, Setting
from .standings import Hunt, listed, measure_hunts

LOWER_TARGETS = {"above": "≥ 39", "median gain": "≥ 3.5e-4"}
UPPER_TARGETS = {"above": "20", "median gain": "≥ 5e-4"}


def measure(setting: Setting) -> list[Figure]:
    if setting.reference is None:
        return []
    lower = listed(setting.reference, 601, 2000, 40)
    upper = listed(setting.reference, 2001, 10_000, 20)
    return measure_hunts(
        setting,
        Hunt("n = 401..600", range(401, 601), {10: {"at or above": "≥ 170"}}),
        Hunt("40 random listed sizes in 601..2,000", lower, {10: LOWER_TARGETS}),
        Hunt("20 random listed sizes in 2,001..10,000", upper, {20: UPPER_TARGETS}),
    )
