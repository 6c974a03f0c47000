"""How long `verify` and `compare` take."""

import statistics
import time
import zipfile
from collections.abc import Callable
from decimal import Context
from functools import partial

from packfarm.formats.reading import Reading, read_all
from packfarm.formats.writing import render, save
from packfarm.packing.formula_bounds import hexagonal_packing
from packfarm.packing.proof.certificate import Certificate, certify

from .figure import Figure, Setting
from .scratch_farm import ScratchFarm, scratch_farm


def measure(setting: Setting) -> list[Figure]:
    with scratch_farm() as farm:
        verified = [_verify(farm, 200, "< 1 s"), _verify(farm, 10_000, "< 5 s"), _verify_zip(farm)]
        return [*verified, _compare(farm)]


def _median_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        start = time.monotonic()
        work()
        times.append(time.monotonic() - start)
    return statistics.median(times)


def _packing(n: int, digits: int) -> Certificate:
    context = Context(prec=digits)
    shrink = context.sqrt(context.divide(99, 100))  # irrational, so that every digit is used
    rough = certify(hexagonal_packing(n)).points
    return certify([context.multiply(shrink, c) for c in point] for point in rough)


def _verify(farm: ScratchFarm, n: int, target: str) -> Figure:
    path = farm.home / f"csq{n}.txt"
    save(path, _packing(n, 100))
    return Figure(
        f"`verify`, n = {n:,}",
        target,
        f"{_median_seconds(partial(farm.command, 'verify', path)):.2f} s",
        "`verify` is the whole process, on a text file of circles at 100 digits. "
        "Median wall time of five.",
    )


def _verify_zip(farm: ScratchFarm) -> Figure:
    sizes = range(500, 10_001, 500)
    path = farm.home / "packings.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for n in sizes:
            archive.writestr(f"csq{n}.json", render(_packing(n, 50), "json"))
    start = time.process_time()
    circles = sum(r.certificate.n for r in read_all([path]) if isinstance(r, Reading))
    if circles != sum(sizes):
        raise RuntimeError(f"only {circles} of the zip's {sum(sizes)} circles were read")
    return Figure(
        "circles read and proved per CPU-second",
        "",
        f"{circles / (time.process_time() - start):,.0f}",
        "The circles come from a zip of 20 JSON files at 50 digits, with n from 500 to 10,000.",
    )


def _compare(farm: ScratchFarm) -> Figure:
    packing, paths = _packing(10_000, 30), [farm.home / "a.txt", farm.home / "b.txt"]
    save(paths[0], packing)
    save(paths[1], certify((y, x) for x, y in packing.points))
    return Figure(
        "`compare`, n = 10,000",
        "< 2 s",
        f"{_median_seconds(partial(farm.command, 'compare', *paths)):.2f} s",
        "`compare` is the whole process, on two text files at 30 digits, without a picture.",
    )
