"""A farm's records, for a program of the user's and for the commands alike."""

import atexit
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from packfarm.db import analyses, records, reports
from packfarm.packing.refinement.digits import DEFAULT_DEGREE
from packfarm.packing.sizes import check_size, parse_sizes
from packfarm.packing.targets import Target, rank
from packfarm.packings import Packing
from packfarm.pictures.curves import CURVE_COLUMNS, curves
from packfarm.pictures.output import check_picture_path
from packfarm.plumbing.errors import InputError
from packfarm.plumbing.files import write_whole
from packfarm.plumbing.watcher import Watcher, watcher_of
from packfarm.services.database import explained, one_moment, open_database
from packfarm.workflows.crediting import author_in_file
from sqlalchemy import Connection

if TYPE_CHECKING:
    from packfarm.facts import Facts

Sizes = str | int | Iterable[int] | None  # a RANGE, one size or several; None for all

_EXPORTED = ("radius", "density", "refined", "method", "found_at")  # beside the points, in JSON


class Farm:
    """An open farm, until `close` or the end of its `with` block. It may be running meanwhile."""

    def __init__(self) -> None:
        self._open = ExitStack()
        self._engine = self._open.enter_context(open_database())
        self._is_open = True
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """This also stops the embedded database, unless another program needs it."""
        atexit.unregister(self.close)
        self._is_open = False
        self._open.close()

    @contextmanager
    def _reading(self) -> Iterator[Connection]:
        if not self._is_open:
            raise InputError("this farm is closed: call packfarm.connect() again")
        with explained(self._engine.url), one_moment(self._engine) as connection:
            yield connection

    def records(self, sizes: Sizes = None) -> list[dict[str, Any]]:
        """The rows of `best_known`, by n, as `pandas.DataFrame` takes them."""
        with self._reading() as connection:
            return reports.best_known(connection, _listed(sizes))

    def record(self, n: int) -> Packing:
        """The record for n, proved afresh."""
        with self._reading() as connection:
            return _record(connection, check_size(n))[0]

    def analyze(
        self, n: int, degree: int = DEFAULT_DEGREE, seconds: float | Watcher = math.inf
    ) -> "Facts":
        """As `Packing.analyze`, with the farm's upper bound. What it finds is stored."""
        from packfarm.facts import find_facts

        with self._reading() as connection:
            record, row = _record(connection, check_size(n))
        known = row["polynomial"] if row["max_degree"] == degree else None
        facts, analysis = find_facts(
            record.certificate, degree, watcher_of(seconds), known and tuple(known)
        )
        with explained(self._engine.url), self._engine.begin() as connection:
            is_stored = analysis and analyses.store(connection, record.certificate, analysis)
            if is_stored and facts.polynomial_status != "not sought":
                analyses.store_polynomial(connection, record.n, row["m"], facts.polynomial, degree)
        vars(facts).update({k: row[k] for k in ("refined", "upper_bound", "upper_bound_source")})
        return facts

    def targets(self, sizes: Sizes = None, behind: bool = False) -> list[Target]:
        """The sizes worth hunting, the most promising first, each with its `n` and `reason`.

        With `behind`, those whose record is below the value to beat, the farthest first.
        """
        from packfarm.db import reference, targets

        wanted = _listed(sizes)
        with self._reading() as connection:
            if behind:
                return targets.behind(connection, wanted)
            reference.require_table(connection)
            ranked = rank(targets.prospects(connection), wanted)
        if not ranked:
            raise InputError(
                "the tables have the proven optimum at all these sizes: give a wider RANGE"
            )
        return ranked

    def plot(self, out: str | PathLike[str], sizes: Sizes = None, force: bool = False) -> int:
        """Plot the density and the gains against n. Gives the number of sizes."""
        from packfarm.pictures.plotting import plot

        check_picture_path(Path(out), force)
        with self._reading() as connection:
            rows = reports.best_known(connection, _listed(sizes), CURVE_COLUMNS)
        if not rows:
            raise InputError("there are no records to plot: find some with `packfarm run`")
        plot(Path(out), curves(rows))
        return len(rows)

    def export(
        self,
        out: str | PathLike[str],
        sizes: Sizes = None,
        format: str = "json",
        author: str | None = None,
        force: bool = False,
    ) -> dict[int, Path | InputError]:
        """Prove each record again, and write it into the folder `out`.

        Gives each size's file, or why the file that was there is kept.
        """
        from packfarm.formats.writing import render
        from packfarm.workflows.overwriting import check_record_path

        written: dict[int, Path | InputError] = {}
        with self._reading() as connection:
            for row in reports.best_known(connection, _listed(sizes)):
                n, path = row["n"], Path(out, f"csq{row['n']}.{format}")
                record, credited = (
                    records.load(connection, n),
                    author_in_file(connection, n, author),
                )
                assert record, "the connection sees one moment"
                content = render(record, format, credited, {k: row[k] for k in _EXPORTED}).encode()
                try:
                    if not force:
                        check_record_path(connection, path, n, content, credited)
                except InputError as refusal:
                    written[n] = refusal
                else:
                    write_whole(path, content)
                    written[n] = path
        if not written:
            raise InputError(
                "there is no record to export: hunt for some with `packfarm run RANGE`"
            )
        return written


def connect() -> Farm:
    """Open the farm that the commands use: at PACKFARM_DATABASE_URL, or else in PACKFARM_HOME."""
    return Farm()


def _listed(sizes: Sizes) -> list[int] | None:
    if sizes is None:
        return None
    if isinstance(sizes, str):
        return parse_sizes(sizes)
    return sorted({*map(check_size, sizes if isinstance(sizes, Iterable) else [sizes])})


def _record(connection: Connection, n: int) -> tuple[Packing, dict[str, Any]]:
    """The record, and its row of `best_known`."""
    if not (certificate := records.load(connection, n)):
        raise InputError(f"there is no record for n = {n}: find one with `packfarm run {n}`")
    [row] = reports.best_known(connection, [n])
    author, structure = author_in_file(connection, n), analyses.structure(connection, n)
    return Packing.from_record(certificate, author, row["refined"], structure), row
