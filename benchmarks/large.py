"""What the farm finds at large sizes that have no neighbours to help them."""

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
        Hunt("40 random listed sizes in 601..2,000", lower, {10: LOWER_TARGETS}),
        Hunt("20 random listed sizes in 2,001..10,000", upper, {20: UPPER_TARGETS}),
    )
