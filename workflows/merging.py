"""Taking another farm's better records and its published packings, from its backup."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import IO

import numpy as np
from sqlalchemy import Engine

from ..db import backup, backup_zip, published, records
from ..db.backup_zip import Folder
from ..db.published import Published
from ..db.records import LEAST_STEP, Offer, Origin
from ..formats.text import credit
from ..packing.problem import check_size
from ..packing.proof.certificate import EXACT, Certificate, certify, places_of, trimmed_distances
from ..plumbing.errors import InputError
from ..plumbing.text import printable
from .progress import Track


@dataclass(frozen=True)
class StatedRecord:
    """A record as a backup states it. Nothing of it is proved."""

    offer: Offer
    m: Decimal
    packing_id: str


@dataclass(frozen=True)
class Merged:
    """What a merge found and changed."""

    records: int  # in the backup
    improved: list[int]


def merge(engine: Engine, file: IO[bytes], track: Track) -> Merged:
    """A first pass proves all that is to be taken, so that a damaged backup changes nothing.

    The second stores one packing at a time, so that thousands of them neither hold up a running
    farm nor fill the memory.
    """
    with ExitStack() as stack:
        try:
            with engine.begin() as connection:
                folder = stack.enter_context(backup.at_newest_schema(connection, file))
                ours, authors = records.distances(connection), published.authors(connection)
            theirs = list(_records(folder))
            better = [r for r in theirs if r.m >= EXACT.add(ours.get(r.offer.n, 0), LEAST_STEP)]
            count = len({record.packing_id for record in better})
            for _ in track(_proved_packings(folder, better), "Proving", count):
                pass
            for packing in _published_packings(folder):
                if not packing.holds():
                    raise _damaged(f"published packing {packing.file}", "it lacks its m")
        except InputError as error:
            raise InputError(f"{error}; nothing was merged") from None

        for packing in _published_packings(folder):
            if packing.id not in authors or (packing.author and not authors[packing.id]):
                with engine.begin() as connection:
                    published.store(connection, packing)
        improved: set[int] = set()
        for certificate, offers in track(_proved_packings(folder, better), "Merging", count):
            with engine.begin() as connection:
                improved.update(records.offer_parts(connection, certificate, offers))
    return Merged(len(theirs), sorted(improved))


def _records(folder: Folder) -> Iterator[StatedRecord]:
    for row in backup_zip.rows(folder, "standing_records", "n"):
        try:
            offer = Offer(check_size(int(row["n"])), _origin(row), row["refined"] == "t")
            record = StatedRecord(offer, Decimal(row["m"]), row["packing_id"])
            if not 0 < record.m < 2:
                raise ValueError
        except (ArithmeticError, KeyError, ValueError):
            raise _damaged(f"record for n = {row['n']}", "its row is malformed") from None
        yield record


def _proved_packings(
    folder: Folder, stated: list[StatedRecord]
) -> Iterator[tuple[Certificate, list[Offer]]]:
    """Each packing of these records, with its records from the largest down."""
    waiting = defaultdict(list)
    for record in sorted({r.offer.n: r for r in stated}.values(), key=lambda r: -r.offer.n):
        waiting[record.packing_id].append(record)
    for row in backup_zip.rows(folder, "packings", "id", "x", "y"):
        if own := waiting.pop(row["id"], None):
            yield _proved(row, own), [record.offer for record in own]
    for record, *_ in waiting.values():
        raise _damaged(f"record for n = {record.offer.n}", "its packing is missing")


def _proved(row: Mapping[str, str], own: list[StatedRecord]) -> Certificate:
    sizes = [record.offer.n for record in own]
    x, y = (records.split_array(row[axis])[: sizes[0]] for axis in "xy")
    try:
        certificate = certify(zip(x, y, strict=False), sizes[0])
    except InputError as error:
        raise _damaged(f"record for n = {sizes[0]}", str(error)) from None
    for record, m in zip(own, trimmed_distances(certificate, sizes), strict=True):
        # A hand-written record may state its m to more decimals than the proof gives.
        if EXACT.subtract(record.m, m) > EXACT.scaleb(1, -places_of(m)):
            raise _damaged(f"record for n = {record.offer.n}", "its points are closer than its m")
    return certificate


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
        seed=_bigint(row["seed"]) if row["seed"] else None,
        found_at=found_at,
        published_id=_bigint(row["published_id"]) if row["published_id"] else None,
        imported=row["imported"] == "t",
    )


def _published_packings(folder: Folder) -> Iterator[Published]:
    for row in backup_zip.rows(folder, "published_packings", "file"):
        try:
            points = np.frombuffer(bytes.fromhex(row["points"].removeprefix("\\x")), "<f8")
            packing = Published(
                _bigint(row["id"]),
                Decimal(row["m"]),
                points.reshape(int(row["n"]), 2),
                credit(row["author"]),
                printable(row["file"]),
                printable(row["convention"]),
            )
        except (ArithmeticError, KeyError, ValueError):
            raise _damaged(f"published packing {row['file']}", "its row is malformed") from None
        yield packing


def _bigint(cell: str) -> int:
    return int(np.int64(cell))


def _damaged(what: str, cause: str) -> InputError:
    return InputError(f"the backup's {printable(what[:120])} is damaged ({cause})")
