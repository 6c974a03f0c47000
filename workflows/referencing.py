"""Taking a reference table, and the packings that are published with it, into the database."""

import datetime
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from sqlalchemy import Engine

from ..db import reference, reports
from ..packing.errors import InputError, PackfarmError, ServiceError
from ..packing.tables.authors import read_authors
from ..packing.tables.reference import ReferenceTable
from ..packing.text import printable
from ..services.download import download_archive, download_table
from .progress import Track

# Packomania's names for the files beside its radius.txt.
ARCHIVE, AUTHORS = "csq_coords.tar.gz", "author.txt"


@dataclass
class Fetched:
    """How many files of a downloaded archive fared how."""

    imported: int = 0
    records: int = 0  # of those imported, the ones that became their size's record
    imported_before: int = 0
    without_author: int = 0
    failed: int = 0


def load_table(
    engine: Engine,
    table: ReferenceTable,
    name: str,
    date: datetime.date | None,
    source: str,
    downloaded: bool,
) -> dict[str, Any]:
    """Store the table, and tell how the records then stand.

    A download that ends at a smaller size than the last from its address is refused.
    """
    date, last = date or datetime.date.today(), table.entries[-1].n
    with engine.begin() as connection:
        if downloaded and last < (before := reference.largest_size(connection, name, source)):
            raise InputError(f"it seems cut short: it ends at n = {last}, not {before}")
        sources = {each["name"]: each["source"] for each in reference.tables(connection)}
        overtaken = reference.replace(connection, name, date, source, table.entries)
        return {
            "name": name,
            "date": date,
            "source": source,
            "sizes": len(table.entries),
            "replaced": sources.get(name),
            "overtaken": overtaken,
            **reports.totals(connection),
        }


def fetch_packings(
    engine: Engine, url: str, seconds: float, track: Track, warn: Callable[[str], None]
) -> Fetched:
    """Download the archive, and import its files with the authors that are listed beside it.

    Nothing is imported before the download has ended. `warn` hears of each file that is left out.
    """
    from .importing import Importer, Request  # slow to load, and a table needs none of it

    fetched = Fetched()
    with tempfile.NamedTemporaryFile(prefix="packfarm-") as file:
        download_archive(url, seconds, file, track)
        file.flush()
        authors = _fetch_authors(urljoin(url, AUTHORS), seconds, warn)

        def tell(text: str) -> None:
            warn(text.replace(file.name, printable(url), 1))

        request = Request([Path(file.name)], authors=authors, refine=False)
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
    try:
        return read_authors(download_table(url, seconds))
    except (InputError, ServiceError) as error:
        cause = str(error).partition(": try later")[0].removeprefix(f"cannot download {url} ")
        warn(f"no authors from {printable(url)}: {cause.strip('()')}; a later update adds them")
        return {}
