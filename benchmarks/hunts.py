"""What the farm finds from an empty database, in each range of sizes."""

from .figure import Figure, Setting
from .standings import SEED, Hunt, listed, run_hunts

PAPERS_SIZES = range(2, 201)


def _three_seeds(short: dict[str, str], long: dict[str, str], method: str = "auto") -> list[Hunt]:
    """Of n = 2..200, for ten minutes. The first goes on for an hour."""
    name = "n = 2..200"
    others = [Hunt(name, PAPERS_SIZES, {10: short}, SEED + k, method) for k in (1, 2)]
    return [Hunt(name, PAPERS_SIZES, {10: short, 60: long}, SEED, method), *others]


def measure_quality(setting: Setting) -> list[Figure]:
    """What the farm finds for n = 2..200, the range of the paper."""
    short = {"at or above": "≥ 197", "at the paper": "199"}
    return run_hunts(setting, *_three_seeds(short, {"at or above": "199"}))


def measure_paper(setting: Setting) -> list[Figure]:
    """What the paper's own method, `--method mbs`, finds for n = 2..200."""
    hunts = _three_seeds({"at the paper": "≥ 195"}, {"at the paper": "199"}, "mbs")
    return run_hunts(setting, *hunts)


def measure_middle(setting: Setting) -> list[Figure]:
    """What the farm finds for n = 201..400, where the published values are strong."""
    targets = {10.0: {"at or above": "≥ 155"}, 60.0: {"at or above": "≥ 195"}}
    return run_hunts(setting, Hunt("n = 201..400", range(201, 401), targets), with_yields=True)


def measure_large(setting: Setting) -> list[Figure]:
    """What the farm finds above n = 400: in a range, and at sizes with no neighbours to help."""
    if setting.reference is None:
        return []
    lower = listed(setting.reference, 601, 2000, 40)
    upper = listed(setting.reference, 2001, 10_000, 20)
    return run_hunts(
        setting,
        Hunt("n = 401..600", range(401, 601), {10: {"at or above": "≥ 170"}}),
        Hunt("40 random listed sizes in 601..2,000", lower, {10: {"above": "≥ 39"}}),
        Hunt("20 random listed sizes in 2,001..10,000", upper, {20: {"above": "20"}}),
    )


def measure_table(setting: Setting) -> list[Figure]:
    """What the farm finds when it hunts every size above 400 that the table lists."""
    if setting.reference is None:
        return []
    sizes = listed(setting.reference, 401, 10_000)
    targets = {"above": "≥ 2,400", "searched": f"{len(sizes):,}"}
    hunt = Hunt(f"all {len(sizes):,} listed sizes above 400", sizes, {120: targets})
    return run_hunts(setting, hunt, with_yields=True)
