"""One scheduler against a hundred simulated workers on a proof."""

import asyncio
import time
from decimal import Decimal
from itertools import cycle, islice
from typing import Any

import psutil
from packfarm.bounds.branch_and_bound.bracket import warm_up
from packfarm.bounds.branch_and_bound.tree import Tree, theorem_of
from packfarm.services.valkey import Valkey
from packfarm.worker.kinds.bound import MOST_NUMBERS
from packfarm.worker.messages import Job

from .crowd import Answer, Crowd
from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm

N = 36
WORKERS, MINUTES = 100, 3
SAMPLE_SECONDS = 10  # of real search, which gives the lemmas and their rate
JOINING_SECONDS = 60  # by then the jobs carry all the lemmas that they may


def _answer(upper: Decimal) -> Answer:
    warm_up()
    theorem = theorem_of(N, upper)
    tree, end = Tree(theorem, theorem.cases // 8), time.process_time() + SAMPLE_SECONDS
    while tree.grow() and time.process_time() < end:
        pass
    most = len(tree.lemmas) * MOST_NUMBERS // tree.numbers

    def answer(job: Job, given: dict[str, Any]) -> dict[str, Any]:
        count = min(most, int(len(tree.lemmas) * job.work / SAMPLE_SECONDS))
        lemmas = list(islice(cycle(tree.lemmas), count))
        return {"reached": given["start"] + 1, "lemmas": lemmas, "nodes": count}

    return answer


async def _load(farm: ScratchFarm, pid: int, answer: Answer, seconds: float) -> dict[str, float]:
    """By how much each total rose while the crowd worked."""
    valkey, scheduler = Valkey(farm.home), psutil.Process(pid)
    crowd, broker = Crowd(valkey.worker_url(), WORKERS, "bound", answer), valkey.process()
    assert broker

    def totals() -> dict[str, float]:
        [run] = farm.command("sql", "SELECT jobs, rejected FROM runs")
        cpu = sum(scheduler.cpu_times()[:2])
        return run | {"seconds": time.monotonic(), "busy": crowd.busy_seconds, "scheduler": cpu}

    async with crowd.working():
        await asyncio.sleep(JOINING_SECONDS)
        before = await asyncio.to_thread(totals)
        await asyncio.sleep(seconds)
        after, memory = await asyncio.to_thread(totals), broker.memory_info().rss
    if after["rejected"]:
        raise RuntimeError("simulated pieces were rejected, so the figures mean nothing")
    return {name: after[name] - before[name] for name in after} | {"memory": memory}


def measure(setting: Setting) -> list[Figure]:
    minutes = setting.minutes or MINUTES
    with scratch_farm() as farm, farm.running(N, "--workers", 0, command="prove") as run:
        while not (begun := farm.command("sql", "SELECT upper FROM bound_proofs, jobs LIMIT 1")):
            if run.poll() is not None:
                raise RuntimeError("the proof ended before its first job")
        rise = asyncio.run(_load(farm, run.pid, _answer(Decimal(begun[0]["upper"])), 60 * minutes))
    method = (
        f"{minutes:g} min of `prove {N}`. The workers sleep through each job, and hand in true "
        "lemmas at a real worker's rate. The final check comes on top, on the scheduler's cores."
    )
    measured = {
        f"the share of their time that {WORKERS} workers are busy": (
            f"{rise['busy'] / (WORKERS * rise['seconds']):.1%}"
        ),
        "pieces taken in a second": f"{rise['jobs'] / rise['seconds']:.1f}",
        "the scheduler's share of a core": f"{rise['scheduler'] / rise['seconds']:.0%}",
        "the broker's memory": f"{rise['memory'] / 1e6:,.0f} MB",
    }
    return [Figure(name, "", cell, method) for name, cell in measured.items()]
