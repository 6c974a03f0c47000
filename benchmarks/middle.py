"""What the farm finds for n = 201..400, where Packomania's table is strong and the paper ends."""

from .figure import Figure, Setting
from .quality import legs
from .scratch_farm import scratch_farm


def measure(setting: Setting) -> list[Figure]:
    if setting.reference is None:
        return []
    with scratch_farm() as farm:
        farm.command("reference", "load", setting.reference)
        minutes, seconds, _, table = next(legs(farm, "201-400"))
    return [
        Figure(
            f"201-400, {minutes} min: at or above Packomania's table; above it",
            "",
            f"{table['above'] + table['tie']}; {table['above']} ({seconds:,.0f} CPU-s)",
            "As `quality`, for one run.",
        )
    ]
