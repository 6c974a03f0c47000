"""The methods against each other, in trials."""

from pathlib import Path

from packfarm.search.registry import METHODS

from .figure import Figure, Setting
from .scratch_farm import scratch_farm
from .standings import spell_gain

ARMS = (*METHODS, "energy", "billiard", "perturbation", "tamsass")
SEEDS = 3
TRIALS = {"10-20": 0.2, "50,60,70,80,90,100": 0.5, "150,175,200": 1.0, "1000": 2.5}  # CPU seconds
PLOTTED = "50,60,70,80,90,100"
PLOT = Path(__file__).parents[1] / "docs" / "images" / "methods.svg"
HOW = (
    f"Each column is one `packfarm trial` with {SEEDS} seeds. A cell has the hits among the runs, "
    "and in brackets the median gain. Up to n = 200 a hit reaches the paper, and at 1,000 the best "
    "m of any run."
)


def measure(setting: Setting) -> list[Figure]:
    figures = []
    arms = [f"--method={arm}" for arm in ARMS]
    with scratch_farm() as farm:
        for sizes, work in TRIALS.items():
            options = [f"--work={work}s", f"--seeds={SEEDS}", f"--workers={setting.workers}"]
            options += [f"--out={PLOT}", "--force"] if sizes == PLOTTED else []
            for arm in farm.command("trial", sizes, *arms, *options)["arms"]:
                cell = f"{arm['hits']} of {arm['runs']} ({spell_gain(arm['median_gain'])})"
                column = f"n = {sizes.replace(',', ', ')}, {work:g} s"
                figures.append(Figure(f"`{arm['method']}`", "", cell, HOW, column))
    return figures
