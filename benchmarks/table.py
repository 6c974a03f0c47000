"""What the farm finds when it hunts every size above 400 that the table lists."""

from .figure import Figure, Setting
from .standings import Hunt, listed, measure_hunts


def measure(setting: Setting) -> list[Figure]:
    if setting.reference is None:
        return []
    sizes = listed(setting.reference, 401, 10_000)
    targets = {"above": "≥ 2,400", "searched": f"{len(sizes):,}"}
    hunt = Hunt(f"all {len(sizes):,} listed sizes above 400", sizes, {120: targets})
    return measure_hunts(setting, hunt, with_yields=True)
