"""Taking the better records of another farm from its backup."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from itertools import groupby
from typing import IO

from sqlalchemy import Connection, Engine

from ..db import backup, merging, records
from ..db.backup_zip import Folder
from ..db.records import LEAST_GAIN, Origin
from ..packing.problem import check_size
from ..packing.proof.certificate import EXACT, Certificate, certify, trimmed_distances
from ..plumbing.errors import InputError
from ..plumbing.text import printable
from . import published
from .progress import Track


@dataclass(frozen=True)
class StatedRecord:
    """A record as a backup states it, without its points. Nothing of it is proved."""

    n: int
    m: Decimal
    refined: bool
    origin: Origin

    def beats(self, ours: Mapping[int, Decimal]) -> bool:
        return self.m >= EXACT.add(ours.get(self.n, 0), LEAST_GAIN)


@dataclass(frozen=True)
class StatedPacking:
    """The points of one record, and by falling n all records that are the first n of them."""

    x: str
    y: str
    records: list[StatedRecord]

    def starts_with(self, x: str, y: str) -> bool:
        return self.x.startswith(f"{x[:-1]},") and self.y.startswith(f"{y[:-1]},")

    def proved(self) -> Certificate:
        n = self.records[0].n
        try:
            certificate = certify(records.split_points(self.x, self.y), n)
        except InputError as error:
            raise _damaged(n, str(error)) from None
        distances = trimmed_distances(certificate, [record.n for record in self.records])
        for record, m in zip(self.records, distances, strict=True):
            if not _supports(m, record.m):
                raise _damaged(record.n, "its points are closer than its m")
        return certificate


@dataclass(frozen=True)
class Merged:
    """What a merge found and changed."""

    records: int  # in the backup
    improved: list[int]


def merge(engine: Engine, file: IO[bytes], track: Track) -> Merged:
    """Offer each record of the backup that is better than this farm's, and keep its published
    packings.

    A first pass proves them all, so that a damaged backup changes nothing. The second stores one
    packing at a time, so that thousands of them neither hold up a running farm nor fill the memory.
    """
    with ExitStack() as stack:
        try:
            with engine.begin() as connection:
                folder = stack.enter_context(backup.at_newest_schema(connection, file))
            return _merge(engine, folder, track)
        except InputError as error:
            raise InputError(f"{error}; nothing was merged") from None


def _merge(engine: Engine, folder: Folder, track: Track) -> Merged:
    gains: dict[int, Decimal] = {}
    with engine.connect() as connection:
        ours = ChainMap(gains, merging.values(connection))
    counts = []
    for packing in track(_packings(folder), "Proving"):
        counts.append(len(packing.records))
        if any(record.beats(ours) for record in packing.records):
            packing.proved()
    published.check_backup(folder)
    published.merge_backup(engine, folder)
    for packing in track(_packings(folder), "Merging", len(counts)):
        if better := [record for record in packing.records if record.beats(ours)]:
            certificate = packing.proved()
            with engine.begin() as connection, merging.noting_gains(connection, gains):
                _offer(connection, certificate, better)
    if gains:
        with engine.begin() as connection, merging.noting_gains(connection, gains):
            for larger in records.outdone(connection):
                records.trim_record(connection, larger.n, larger.sizes, run_id=None)
    return Merged(sum(counts), sorted(gains))


def _offer(connection: Connection, certificate: Certificate, better: list[StatedRecord]) -> None:
    """Sizes that were cut from one packing in one step, as most large ones are, go in together."""

    def step(record: StatedRecord) -> tuple[Origin, int | None]:
        return replace(record.origin, found_at=None), record.n if record.refined else None

    for _, together in groupby(better, step):
        first, *others = together
        if others:
            sizes = [record.n for record in (first, *others)]
            records.offer_lattice(connection, certificate, sizes, first.origin)
        else:
            is_whole = first.n == certificate.n
            own = certificate if is_whole else certify(certificate.points[: first.n])
            records.offer(connection, own, first.origin, first.refined)


def _packings(folder: Folder) -> Iterator[StatedPacking]:
    """The backup's records, with each run of rows that were cut from one packing as one."""
    packing = None
    for row in backup.records_in_full(folder):
        try:
            n, m = check_size(int(row["n"])), Decimal(row["m"])
            record = StatedRecord(n, m, row["refined"] == "t", _origin(row))
            x, y = row["x"], row["y"]
            if not 0 < m < 2:
                raise ValueError
        except (ArithmeticError, KeyError, ValueError):
            raise _damaged(row.get("n", "?")[:20], "its row is malformed") from None
        if packing and n < packing.records[-1].n and packing.starts_with(x, y):
            packing.records.append(record)
            continue
        if packing:
            yield packing
        packing = StatedPacking(x, y, [record])
    if packing:
        yield packing


def _origin(row: Mapping[str, str]) -> Origin:
    """The other farm's numbers for its run and job would name other ones here, so they go."""
    method, strategy, worker, author, version = (
        printable(row[name]) or None
        for name in ("method", "strategy", "worker", "author", "version")
    )
    found_at = min(datetime.fromisoformat(row["found_at"]).astimezone(UTC), datetime.now(UTC))
    return Origin(
        method or "manual",
        strategy,
        worker,
        author,
        version,
        seed=_bigint(row["seed"]),
        found_at=found_at,
        published_id=_bigint(row["published_id"]),
        imported=row["imported"] == "t",
    )


def _bigint(cell: str) -> int | None:
    number = int(cell) if cell else None
    if number and number.bit_length() > 63:
        raise ValueError
    return number


def _supports(proved: Decimal, stated: Decimal) -> bool:
    """A hand-written record may state its m to more decimals than the proof gives."""
    return EXACT.subtract(stated, proved) <= EXACT.scaleb(1, int(proved.as_tuple().exponent))


def _damaged(n: int | str, cause: str) -> InputError:
    return InputError(f"the backup's record for n = {printable(str(n))} is damaged ({cause})")
