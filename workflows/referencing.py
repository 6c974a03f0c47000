"""Taking a reference table, and the packings that are published with it, into the database."""

import datetime
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urljoin, urlsplit

from sqlalchemy import Engine

from ..db import reference, reports
from ..db.reference import Provenance
from ..formats.authors import read_authors
from ..formats.reference import Entry, ReferenceTable, check_possible
from ..plumbing.errors import InputError, PackfarmError
from ..plumbing.text import printable
from .progress import Track

# Packomania's names for the files beside its radius.txt.
ARCHIVE = "csq_coords.tar.gz"
AUTHORS = "author.txt"

# The parts of a URL's query that only grant access, and may change while the table stays the same.
_ACCESS = re.compile(
    r"(?i)[^=]*(token|sig|secret|pass|auth|credential|expires|api.?key|x-amz-|x-goog-)"
)


@dataclass
class Fetched:
    """How many files of a downloaded archive fared how."""

    imported: int = 0
    records: int = 0  # of those imported, the ones that became their size's record
    imported_before: int = 0
    without_author: int = 0
    failed: int = 0


def file_source(path: Path) -> Provenance:
    digest = hashlib.sha256(os.fsencode(os.path.realpath(path)))
    return Provenance(printable(path.name, mark=None), digest.hexdigest())


def url_source(url: str) -> Provenance:
    from ..services.download import without_secrets  # slow to load, and a file needs none of it

    shown = without_secrets(url)
    query = [part for part in urlsplit(url).query.split("&") if part and not _ACCESS.match(part)]
    return Provenance(shown, hashlib.sha256(repr([shown, *query]).encode()).hexdigest())


def load_table(
    engine: Engine,
    table: ReferenceTable,
    name: str | None,
    date: datetime.date | None,
    source: Provenance,
    downloaded: bool,
) -> dict[str, Any]:
    """Store the table, and tell how the records then stand.

    A download that ends at a smaller size than the last from its address is refused.
    """
    date, last = date or datetime.date.today(), table.entries[-1].n
    with engine.begin() as connection:
        name = name or reference.choose_name(connection, source)
        if downloaded and last < (before := reference.largest_size(connection, name, source.shown)):
            raise InputError(f"it seems cut short: it ends at n = {last}, not {before}")
        check_possible(table.entries, reference.checked_bounds(connection), "upper bound")
        sources = {each["name"]: each["source"] for each in reference.tables(connection)}
        overtaken = reference.replace(connection, name, date, source, table.entries)
        return {
            "name": name,
            "date": date,
            "source": source.shown,
            "sizes": len(table.entries),
            "replaced": sources.get(name),
            "overtaken": overtaken,
            "below_paper": [entry.n for entry in table.below_paper],
            **reports.totals(connection),
        }


def fetch_packings(
    engine: Engine,
    entries: Sequence[Entry],
    url: str,
    seconds: float,
    track: Track,
    warn: Callable[[str], None],
) -> Fetched:
    """Download the archive, and import its files with the authors that are listed beside it.

    Nothing is imported before the download has ended. `warn` hears of each file that is left out.
    """
    from ..services.download import download_archive, without_secrets
    from .importing import (  # slow to load, and a table needs none of it
        Holder,
        Importer,
        ImportRequest,
    )

    fetched, shown = Fetched(), without_secrets(url)
    # The file has no name on the disk, so that nothing is left of it however this process ends.
    with tempfile.TemporaryFile() as file:
        download_archive(url, seconds, file, track)
        file.seek(0)
        path = Path(f"/dev/fd/{file.fileno()}")
        authors = _fetch_authors(urljoin(url, AUTHORS), seconds, warn)

        def tell(text: str) -> None:
            warn(text.replace(str(path), shown, 1))

        holders = {e.n: Holder(authors[e.n], e.m - e.tie) for e in entries if e.n in authors}
        request = ImportRequest([path], holders=holders, refine=False)
        importer = Importer(engine, request, lambda name: tell(f"{name}: passed over"))
        for each in track(importer, "Importing", len(authors) or None):
            if isinstance(each, PackfarmError):
                fetched.failed += 1
                tell(str(each))
                continue
            fetched.imported_before += each.outcome["imported_before"]
            fetched.imported += not each.outcome["imported_before"]
            fetched.records += each.outcome["accepted"]
            fetched.without_author += not each.outcome["author"]
    return fetched


def _fetch_authors(url: str, seconds: float, warn: Callable[[str], None]) -> dict[int, str]:
    from ..services.download import DownloadError, download_table, without_secrets

    try:
        return read_authors(download_table(url, seconds))
    except (InputError, DownloadError) as error:
        cause = error.cause if isinstance(error, DownloadError) else error
        warn(f"no authors from {without_secrets(url)}: {cause}; a later update adds them")
        return {}
