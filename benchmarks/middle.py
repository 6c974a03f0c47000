"""What the farm finds for n = 201..400, where the published values are strong."""

from .figure import Figure, Setting
from .standings import Hunt, measure_hunts

TARGETS = {10.0: {"at or above": "≥ 130"}, 60.0: {"at or above": "≥ 175", "above": "≥ 15"}}


def measure(setting: Setting) -> list[Figure]:
    return measure_hunts(setting, Hunt("n = 201..400", range(201, 401), TARGETS), with_yields=True)
