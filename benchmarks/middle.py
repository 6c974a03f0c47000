"""What the farm finds for n = 201..600, where the published values are strong."""

from .figure import Figure, Setting
from .standings import Hunt, measure_hunts

HOUR = {"at or above": "≥ 175", "above": "≥ 15"}
LOWER = Hunt("n = 201..400", range(201, 401), {10: {"at or above": "≥ 130"}, 60: HOUR})
UPPER = Hunt("n = 401..600", range(401, 601), {10: {"at or above": "≥ 170"}})


def measure(setting: Setting) -> list[Figure]:
    return measure_hunts(setting, LOWER, UPPER, with_yields=True)
