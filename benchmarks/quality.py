"""What the farm finds for n = 2..200, the range of the paper."""

from .figure import Figure, Setting
from .standings import SEED, Hunt, measure_hunts

NAME, SIZES = "n = 2..200", range(2, 201)
SHORT = {"at or above": "≥ 197", "at the paper": "199"}


def measure(setting: Setting) -> list[Figure]:
    long = Hunt(NAME, SIZES, {10: SHORT, 60: {"at or above": "199"}})
    return measure_hunts(setting, long, *(Hunt(NAME, SIZES, {10: SHORT}, SEED + k) for k in (1, 2)))
