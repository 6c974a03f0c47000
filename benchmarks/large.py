"""What the farm finds for n = 401..600, where Packomania's table is weaker."""

from .figure import Figure, Setting
from .quality import HOUR, legs
from .scratch_farm import scratch_farm

TARGET = 70


def measure(setting: Setting) -> list[Figure]:
    if setting.reference is None:
        return []
    with scratch_farm() as farm:
        farm.command("reference", "load", setting.reference)
        minutes, seconds, _, table = next(
            leg for leg in legs(farm, "401-600") if leg[0] == HOUR or leg[-1]["above"] >= TARGET
        )
    return [
        Figure(
            f"401-600, {minutes} min: above Packomania's table",
            f"≥ {TARGET}, within 60 min",
            f"{table['above']} ({seconds:,.0f} CPU-s)",
            "As `quality`.",
        )
    ]
