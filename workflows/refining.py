"""Refining the packing of a file, and writing it out."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ..packing.proof.certificate import Certificate
from ..packing.refinement.outcome import Refined
from ..packing.refinement.refine import refine

if TYPE_CHECKING:
    from ..formats.reading import Reading


class Watcher(Protocol):
    """Whoever waits for a computation: they hear how it goes, and may end it."""

    @property
    def seconds_left(self) -> float: ...

    def should_stop(self) -> bool: ...

    def report(self, text: str) -> None: ...


def telling(watcher: Watcher, doing: str) -> Callable[[], bool]:
    """The watcher's `should_stop`, which also tells it what is going on."""

    def should_stop() -> bool:
        watcher.report(doing)
        return watcher.should_stop()

    return should_stop


def refine_watched(
    given: Certificate,
    digits: int,
    watcher: Watcher,
    time_is_up: Callable[[], bool] = lambda: False,
) -> Refined:
    def report(m: float, decimals: int) -> None:
        watcher.report(f"n = {given.n}: refining, m = {m:.15f}, about {decimals} decimals settled")

    return refine(given.points, digits, lambda: time_is_up() or watcher.should_stop(), report)


def is_folder(out: Path) -> bool:
    return out.is_dir() or not out.suffix


def refine_file(
    reading: "Reading", digits: int, out: Path | None, force: bool, watcher: Watcher
) -> tuple[Refined, Path | None]:
    """The refined packing, and where it was written: to `out`, or to a new file in that folder."""
    from ..formats.overwriting import check_packing_path
    from ..formats.writing import save

    def check(new: Certificate | None) -> None:
        if out and not is_folder(out) and not force:
            check_packing_path(out, reading.certificate.n, reading.author, new)

    check(None)  # what can be refused before the work
    refined = refine_watched(reading.certificate, digits, watcher)
    check(refined.certificate)
    path = _free_name(out, reading.certificate.n) if out and is_folder(out) else out
    if path:
        save(path, refined.certificate, reading.author, {"refined": refined.converged})
    return refined, path


def _free_name(folder: Path, n: int) -> Path:
    """csqN.json, or csqN-2.json and so on where that is taken."""
    path, count = folder / f"csq{n}.json", 1
    while path.exists():
        count += 1
        path = folder / f"csq{n}-{count}.json"
    return path
