"""What the farm finds from an empty database, in each range of sizes."""

from packfarm.packing.literature.paper import TIE
from packfarm.packing.waste import cantrell_m

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm
from .standings import CPU_SECONDS_A_MINUTE, SEED, Hunt, listed, run_hunts, run_until

PAPERS = "n = 2..200", range(2, 201)
MIDDLE = "n = 201..400", range(201, 401)
LARGE = "n = 401..600", range(401, 601)
SEEDS = range(SEED, SEED + 3)
AS_THE_RELEASE = {"at or above": "the release's in 10 minutes"}

# Drawn from the 156 sizes above 2,000 at which neither the table nor the records of version 1.2.0
# reached Cantrell's bound.
HARD = (
    "2449 2450 2730 3445 3564 3565 3680 3685 3776 3780 4250 4752 5022 5280 5568 5686 5838 5840 "
    "5994 6141 6424 6426 7039 7161 7505 7673 7674 7849 7987 8168 8169 8664 8670 8880 9047 9240 "
    "9570 9756 9774 9918 "
)


def beside_the_release(hunt: Hunt) -> tuple[Hunt, Hunt]:
    """Ten minutes of the same hunt by an earlier release come first, and so on the same machine."""
    return hunt._replace(targets={10: {}}, by_release=True), hunt


def measure_quality(setting: Setting) -> list[Figure]:
    """What the farm finds for n = 2..200, the range of the paper."""
    targets = {200 / 60: AS_THE_RELEASE, 10: {"at or above": "≥ 197", "at the paper": "199"}}
    pairs = (beside_the_release(Hunt(*PAPERS, targets, seed)) for seed in SEEDS)
    return run_hunts(setting, *(hunt for pair in pairs for hunt in pair))


def measure_paper(setting: Setting) -> list[Figure]:
    """What the paper's own method, `--method mbs`, finds for n = 2..200."""
    short, long = {10.0: {"at the paper": "≥ 195"}}, {60.0: {"at the paper": "199"}}
    others = (Hunt(*PAPERS, short, seed, "mbs") for seed in SEEDS[1:])
    return run_hunts(setting, Hunt(*PAPERS, short | long, SEED, "mbs"), *others)


def measure_middle(setting: Setting) -> list[Figure]:
    """What the farm finds for n = 201..400, where the published values are strong."""
    targets = {5.0: AS_THE_RELEASE, 10.0: {"at or above": "≥ 155"}, 60.0: {"at or above": "≥ 195"}}
    return run_hunts(setting, *beside_the_release(Hunt(*MIDDLE, targets)), with_yields=True)


def measure_large(setting: Setting) -> list[Figure]:
    """What the farm finds above n = 400: in a range, and at sizes with no neighbours to help."""
    if setting.reference is None:
        return []
    lower = listed(setting.reference, 601, 2000, 40)
    upper = listed(setting.reference, 2001, 10_000, 20)
    return run_hunts(
        setting,
        *beside_the_release(Hunt(*LARGE, {5: AS_THE_RELEASE, 10: {"at or above": "≥ 170"}})),
        Hunt("40 random listed sizes in 601..2,000", lower, {10: {"above": "≥ 39"}}),
        Hunt("20 random listed sizes in 2,001..10,000", upper, {20: {"above": "20"}}),
    )


def short_of_cantrell(farm: ScratchFarm) -> set[int]:
    rows = farm.command("sql", "SELECT n, m::float8 FROM records")
    return {row["n"] for row in rows if row["m"] < cantrell_m(row["n"]) - float(TIE)}


def measure_cantrell(setting: Setting) -> list[Figure]:
    """Whether the farm reaches Cantrell's conjectured bound at large sizes where that is hard."""
    sizes, minutes = [int(n) for n in HARD.split()], 0
    with scratch_farm(setting.keep and setting.keep / "cantrell") as farm:
        for hunted, more in ((range(150, 601), 3), (sizes, 7)):
            minutes += more
            hunt = Hunt("", hunted, {})
            seconds = run_until(farm, hunt, setting.workers, minutes * CPU_SECONDS_A_MINUTE)
        short = sorted(short_of_cantrell(farm).intersection(sizes))
    name = f"{len(sizes)} sizes in 2,001..10,000, seed {SEED}"
    method = (
        "3 minutes of n = 150..600, and then 7 of these sizes. They are drawn from the 156 at "
        "which neither the table nor the records of version 1.2.0 reached the bound."
    )
    return [
        Figure(name, "", f"{seconds:,.0f}", method, "CPU-seconds"),
        Figure(name, "≥ 39", str(len(sizes) - len(short)), "", "reach it"),
        Figure(name, "", ", ".join(map(str, short)) or "none", "", "short of it"),
    ]


def measure_table(setting: Setting) -> list[Figure]:
    """What the farm finds when it hunts every size above 400 that the table lists."""
    if setting.reference is None:
        return []
    sizes = listed(setting.reference, 401, 10_000)
    targets = {"above": "≥ 2,400", "searched": f"{len(sizes):,}"}
    hunt = Hunt(f"all {len(sizes):,} listed sizes above 400", sizes, {120: targets})
    return run_hunts(setting, hunt, with_yields=True)
