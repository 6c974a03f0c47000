"""Keeping the packings of files as published ones, and offering them as records."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import Engine

from ..db import analyses, published, records, reports
from ..db.published import Published
from ..formats.reading import Reading, read_source
from ..formats.sources import Source, sources
from ..packing.analysis.analyse import analyse
from ..packing.proof.certificate import Certificate
from ..packing.refinement.outcome import Refined
from ..packing.refinement.refine import refine
from ..plumbing.clock import after
from ..plumbing.errors import InputError, PackfarmError
from ..plumbing.text import printable
from ..worker.machine import usable_cores
from .parallel import in_parallel

OWN_SECONDS = 3  # to refine each packing of up to 1,000 circles; nearly all need less
SHARED_SECONDS = 120  # beyond those, for all packings together, so that a zip does not take hours
ANALYSED = 20  # new records; an analysis costs more than all the rest, so later runs do the others
BULK_BYTES = 20_000_000  # of files: 250,000 circles as text, or ten times as many compressed


@dataclass(frozen=True)
class Holder:
    """Who holds a size in a published table, and the least m that its value can stand for."""

    name: str
    least_m: Decimal


@dataclass(frozen=True)
class ImportRequest:
    """What the user asked to have imported."""

    paths: Sequence[Path]
    read_as: str | None = None
    author: str | None = None  # where a file names nobody
    holders: Mapping[int, Holder] = field(default_factory=dict)  # by size
    refine: bool = True


@dataclass(frozen=True)
class Imported:
    """How a file's packing stands, and what the user should know of its reading and credit."""

    outcome: dict[str, Any]
    note: str | None


@dataclass(frozen=True)
class _File:
    """A file on its way in. One that was imported before is not read again."""

    name: str
    id: int
    content: bytes | Reading | InputError | Published


def is_bulk(paths: Iterable[Path]) -> bool:
    """Whether there is so much that it is read on all cores, and refined only by later runs."""
    size = 0
    for path in paths:
        for file in path.rglob("*") if os.path.isdir(path) else [path]:
            with suppress(OSError):
                size += file.stat().st_size
    return size > BULK_BYTES


class Importer:
    """Stores each file in one transaction, and rations the time to refine them."""

    def __init__(
        self, engine: Engine, request: ImportRequest, pass_over: Callable[[str], None]
    ) -> None:
        self._engine = engine
        self._request = request
        self._pass_over = pass_over
        self._shared_seconds: float = SHARED_SECONDS
        self._analysed = 0
        self.left_to_analyse: set[int] = set()

    def __iter__(self) -> Iterator[Imported | PackfarmError]:
        """What became of each file. A bad one is yielded as its error."""
        request = self._request
        found = (source for path in request.paths for source in sources(path, self._pass_over))
        cores = usable_cores() if is_bulk(request.paths) else 1
        files = in_parallel(partial(_read, request.read_as), map(self._recognise, found), cores)
        with closing(files):
            for file in files:
                try:
                    yield self._take(file)
                except PackfarmError as error:
                    yield error

    def _recognise(self, source: Source) -> _File:
        """A file that is named by itself is always read, so that it gets its refinement."""
        name, content = source
        if isinstance(content, InputError):
            return _File(name, 0, content)
        id = published.id_of(content, self._request.read_as)
        if Path(name) not in self._request.paths:
            with self._engine.connect() as connection:
                known = published.load(connection, id)
            if known and self._author_of(known.n, known.m, known.author) == known.author:
                return _File(name, id, known)
        return _File(name, id, content)

    def _author_of(self, n: int, m: Decimal, so_far: str | None) -> str | None:
        """Whom to credit for a file that names nobody. A list of holders may be newer than the
        file, so it never takes the credit from anyone, and gives none for a beaten packing."""
        holder = self._request.holders.get(n)
        listed = holder.name if holder and m >= holder.least_m else None
        return self._request.author or so_far or listed

    def _take(self, file: _File) -> Imported:
        if isinstance(file.content, InputError):
            raise file.content
        if isinstance(known := file.content, Published):
            return Imported(self._outcome(file, known, known.m, False, False), None)
        reading = file.content
        assert isinstance(reading, Reading)
        reading.check_claim()
        given, source = reading.certificate, printable(Path(file.name).name, mark=None)
        with self._engine.connect() as connection:
            before = published.load(connection, file.id)
        author = reading.author or self._author_of(
            given.n, given.m, before.author if before else None
        )
        packing = Published(file.id, given.m, given.array(), author, source, reading.convention)
        origin = records.Origin(
            "import", source, author=author, published_id=file.id, imported=True
        )
        refined = self._refine(given) if self._request.refine else Refined(given, False)
        certificate, converged = refined.certificate, refined.converged
        with self._engine.begin() as connection:
            replaced = published.store(connection, packing)
            accepted = records.offer(connection, certificate, origin, converged)
        if accepted and self._request.refine and given.n <= analyses.LARGEST_AWAITED:
            self._analyse(certificate)
        outcome = self._outcome(file, packing, certificate.m, converged, accepted)
        notes = [reading.note, replaced and f"it is now credited to {author}, and not {replaced}"]
        if self._request.author not in (None, author):
            notes.append(f"it names its author, {author}, so --author does not apply")
        return Imported(outcome, "; ".join(filter(None, notes)) or None)

    def _refine(self, given: Certificate) -> Refined:
        seconds = self._shared_seconds + (OWN_SECONDS if given.n <= analyses.LARGEST_AWAITED else 0)
        deadline = time.monotonic() + seconds
        refined = refine(given.points, should_stop=after(seconds))
        self._shared_seconds = max(0, min(self._shared_seconds, deadline - time.monotonic()))
        return refined

    def _analyse(self, record: Certificate) -> None:
        if self._analysed == ANALYSED:
            self.left_to_analyse.add(record.n)
            return
        self._analysed += 1
        analysis = analyse(record)
        with self._engine.begin() as connection:
            analyses.store(connection, record, analysis)

    def _outcome(
        self, file: _File, packing: Published, m: Decimal, refined: bool, accepted: bool
    ) -> dict[str, Any]:
        with self._engine.connect() as connection:
            record = next(iter(reports.best_known(connection, [packing.n])), {})
        return {
            "file": file.name,
            "n": packing.n,
            "m": m,
            "supported_m": packing.m,
            "refined": refined,
            "accepted": accepted,
            "imported_before": isinstance(file.content, Published),
            "record_m": record.get("m"),
            "versus_reference": record.get("versus_reference"),
            "author": packing.author,
            "convention": packing.convention,
        }


def _read(read_as: str | None, file: _File) -> _File:
    if isinstance(file.content, bytes | InputError):
        return replace(file, content=read_source((file.name, file.content), read_as))
    return file
