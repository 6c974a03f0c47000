"""Writing the records that beat every reference table as a submission. Nothing is sent."""

import tempfile
from bisect import insort
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine

from ..db import published, records, reference, submissions
from ..db.submissions import Lead
from ..formats.limits import MAX_AUTHOR_LENGTH
from ..formats.reading import read_file
from ..formats.table_writing import Cell, render_table
from ..formats.text import credit
from ..formats.writing import save
from ..packing.measures import measures
from ..packing.proof.certificate import Certificate
from ..packing.refinement.digits import GUARD_DIGITS, RECORD_DIGITS
from ..packing.refinement.outcome import Refined
from ..packing.refinement.refine import refine
from ..plumbing.clock import after
from ..plumbing.errors import InputError, PackfarmError
from ..worker.machine import usable_cores
from .crediting import Background, Credit, give_credit, is_own
from .overwriting import check_record_path
from .parallel import in_parallel
from .progress import Track
from .zipping import free_names, write_zips

SUMMARY_PLACES = 30  # decimals of the values to beat, as Packomania prints them

# For the estimate, from packings of 450 to 3,300 circles.
REFINE_SECONDS = 1e-6  # times the square of n
WRITE_SECONDS = 1e-4  # for each circle, to write it, read it back and compare it
ZIPPED_SHARE = 0.45  # of the bytes of a file of digits
SPARE_TIME = 2  # a refinement is begun only if the limit is so many times its estimate
LEAST_SHARED_SECONDS = 3  # less work is done before other processes have started


@dataclass(frozen=True)
class SubmitRequest:
    """What the user asked to have submitted."""

    sizes: Sequence[int] | None
    author: str
    folder: Path
    again: bool  # also what was written before
    unlisted: bool  # also sizes that no table lists
    refine_seconds: float  # for one record; 0 refines none
    zip_bytes: int | None  # the most that one zip may have
    force: bool  # replace any file


@dataclass(frozen=True)
class Estimate:
    """How much work lies ahead."""

    files: int
    refinements: int
    cores: int
    seconds: float  # on the clock
    zip_bytes: float


@dataclass
class Submission:
    """What was written, and which sizes above the value to beat were left out."""

    sizes: list[int] = field(default_factory=list)
    not_refined: list[int] = field(default_factory=list)
    shared_credit: list[int] = field(default_factory=list)  # it comes from another author
    author_unknown: list[int] = field(default_factory=list)  # or from a file that names nobody
    same_pattern: list[int] = field(default_factory=list)  # as a published packing
    other_pattern: list[int] = field(default_factory=list)
    no_better: list[int] = field(default_factory=list)  # than someone else's, digits aside
    not_yours: list[int] = field(default_factory=list)  # imported, and not as the submitter's
    only_trimmed: list[int] = field(default_factory=list)
    written_before: list[int] = field(default_factory=list)
    unlisted: list[int] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    summary: Path | None = None
    zip: Path | None = None  # the first of `zips`
    zips: list[Path] = field(default_factory=list)


def check_author(name: str) -> str:
    """The name as one clean line."""
    if len(name) > MAX_AUTHOR_LENGTH or not (author := credit(name)):
        raise InputError(f"an author's name is 1 to {MAX_AUTHOR_LENGTH} characters of text")
    return author


def submit(
    engine: Engine, request: SubmitRequest, track: Track, announce: Callable[[Estimate], None]
) -> Submission:
    """Refine, write, prove, pack and remember, in that order.

    The files are made in a scratch folder and remembered last. An interrupted submission therefore
    keeps only its refinements, and can be made again.
    """
    with engine.connect() as connection:
        reference.require_table(connection)
        chosen, submission = _choose(connection, request)
    rough = [lead for lead in chosen if _is_to_refine(lead, request)]
    if not rough and all(lead.is_only_trimmed for lead in chosen):
        submission.only_trimmed = [lead.n for lead in chosen]
        return submission
    request.folder.mkdir(parents=True, exist_ok=True)
    announce(estimate := _estimate(chosen, rough))
    # A gain at a larger size can replace a trimmed record, so those wait for it.
    _refine(engine, [lead for lead in rough if not lead.is_trimmed], request, estimate, track)
    with engine.connect() as connection:
        trimmed = [lead for lead in _choose(connection, request)[0] if lead.is_trimmed]
    _refine(engine, [t for t in trimmed if _is_to_refine(t, request)], request, estimate, track)
    with tempfile.TemporaryDirectory(prefix=".submit-", dir=request.folder) as scratch:
        with engine.connect() as connection:
            connection.execution_options(isolation_level="REPEATABLE READ")
            chosen, submission = _choose(connection, request)
            submission.only_trimmed = [lead.n for lead in chosen if lead.is_only_trimmed]
            chosen = [lead for lead in chosen if not lead.is_only_trimmed]
            tasks = (_load(connection, lead) for lead in chosen)
            write = partial(_write, request.author, Path(scratch))
            with closing(in_parallel(write, tasks, estimate.cores)) as results:
                outcomes = list(track(results, "Writing and proving", len(chosen)))
        rows = []
        for lead, outcome in zip(chosen, outcomes, strict=True):
            if isinstance(outcome, PackfarmError):
                submission.failures.append(f"n = {lead.n} was left out: {outcome}")
            elif outcome[1].is_only_polished:
                insort(submission.no_better, lead.n)
            else:
                rows.append(_note(submission, lead, *outcome, request.author))
        if not rows:
            return submission
        with engine.connect() as connection:
            for n in [] if request.force else submission.sizes:
                name = f"csq{n}.pck"
                content = Path(scratch, name).read_bytes()
                check_record_path(connection, request.folder / name, n, content, request.author)
        _publish(submission, rows, Path(scratch), request)
    with engine.begin() as connection:
        written = ((lead.n, lead.m) for lead in chosen if lead.n in submission.sizes)
        submissions.remember(connection, written, request.author)
    return submission


def _choose(connection: Connection, request: SubmitRequest) -> tuple[list[Lead], Submission]:
    """The records to write, and a Submission that names the others."""
    chosen, submission = [], Submission()
    authors = set(published.authors(connection).values())
    own = [each for each in authors if each and is_own(each, request.author)]
    for lead in submissions.leads(connection, request.sizes, own):
        if lead.is_imported and not is_own(lead.author, request.author):
            submission.not_yours.append(lead.n)
        elif lead.m <= lead.high:
            submission.no_better.append(lead.n)
        elif not (lead.listed or request.unlisted):
            submission.unlisted.append(lead.n)
        elif not (lead.is_new or request.again):
            submission.written_before.append(lead.n)
        else:
            chosen.append(lead)
    return chosen, submission


def _is_to_refine(lead: Lead, request: SubmitRequest) -> bool:
    return not lead.refined and SPARE_TIME * REFINE_SECONDS * lead.n**2 <= request.refine_seconds


def _estimate(chosen: Sequence[Lead], rough: Sequence[Lead]) -> Estimate:
    places = {
        lead.n: -int(lead.m.as_tuple().exponent) for lead in chosen if not lead.is_only_trimmed
    }
    places |= {lead.n: RECORD_DIGITS + GUARD_DIGITS for lead in rough}
    refining = [REFINE_SECONDS * lead.n**2 for lead in rough]
    seconds = sum(refining) + WRITE_SECONDS * sum(places)
    cores = min(usable_cores(), len(places)) if seconds > LEAST_SHARED_SECONDS else 1
    size = ZIPPED_SHARE * sum(2 * n * (digits + len("-0.")) for n, digits in places.items())
    return Estimate(len(places), len(rough), cores, max([seconds / cores, *refining]), size)


def _refine(
    engine: Engine, leads: Sequence[Lead], request: SubmitRequest, estimate: Estimate, track: Track
) -> None:
    """The largest first, since they take longest."""

    def load(lead: Lead) -> tuple[Certificate, records.Origin] | None:
        with engine.connect() as connection:
            try:
                certificate = records.load(connection, lead.n)
            except PackfarmError:
                return None  # a damaged record is reported when its file is due
            origin = records.credit_finder(connection, lead.n, records.Origin("refinement"))
        return (certificate, origin) if certificate else None

    tasks = filter(None, map(load, reversed(leads)))
    work = partial(_refined, request.refine_seconds)
    with closing(in_parallel(work, tasks, min(estimate.cores, len(leads)))) as results:
        for refined, origin in track(results, "Refining", len(leads)):
            with engine.begin() as connection:
                records.offer(connection, refined.certificate, origin, refined.converged)


def _refined(
    seconds: float, task: tuple[Certificate, records.Origin]
) -> tuple[Refined, records.Origin]:
    return refine(task[0].points, should_stop=after(seconds)), task[1]


def _load(
    connection: Connection, lead: Lead
) -> tuple[Lead, Certificate, Background] | PackfarmError:
    try:
        certificate = records.load(connection, lead.n)
    except PackfarmError as error:
        return error
    assert certificate, "records are never deleted"
    return lead, certificate, Background.load(connection, lead.n, lead.author, lead.is_imported)


def _write(
    author: str, folder: Path, task: tuple[Lead, Certificate, Background] | PackfarmError
) -> tuple[Decimal, Credit] | PackfarmError:
    """Write a record's file, and prove its radius from the disk."""
    if isinstance(task, PackfarmError):
        return task
    lead, certificate, background = task
    path = folder / f"csq{lead.n}.pck"
    given = give_credit(certificate.array(), lead.m, background, author)
    try:
        save(path, certificate, given.authors)
        return _proved_radius(path, lead), given
    except PackfarmError as error:
        return error


def _proved_radius(path: Path, lead: Lead) -> Decimal:
    """The radius that the file states, if its circles have it and it beats every table."""
    reading = read_file(path)
    if reading.claim != "holds" or reading.certificate.n != lead.n:
        raise PackfarmError(f"its file does not prove its radius ({reading.fault})")
    with path.open(encoding="utf-8") as file:
        radius = Decimal(file.readline())
    if 2 * Fraction(radius) / (1 - 2 * Fraction(radius)) <= Fraction(lead.high):
        raise PackfarmError("the radius that its coordinates support does not beat the tables")
    return radius


def _note(
    submission: Submission, lead: Lead, radius: Decimal, given: Credit, author: str
) -> dict[str, Cell]:
    """Enter a written record in the submission's lists. Gives its row of the summary."""
    for sizes, belongs in (
        (submission.sizes, True),
        (submission.not_refined, not lead.refined),
        (submission.shared_credit, given.authors != author),
        (submission.author_unknown, given.lacks_author),
        (submission.same_pattern, given.novelty == "same pattern"),
        (submission.other_pattern, given.novelty == "other pattern"),
    ):
        if belongs:
            sizes.append(lead.n)
    radius_to_beat = measures(lead.n, lead.m_to_beat, SUMMARY_PLACES).radius
    return {
        "n": lead.n,
        "radius": radius,
        "radius_to_beat": radius_to_beat,
        "relative_gain": f"{(radius - radius_to_beat) / radius_to_beat:.3e}",
        "source_to_beat": lead.source_to_beat,
        "source_date": str(lead.source_date or ""),
        "source_n": lead.source_n,
        "refined": "yes" if lead.refined else "no",
        "author": given.authors,
        "file": f"csq{lead.n}.pck",
        "novelty": given.novelty,
        "derived_from": given.derived_from,
        "same_pattern_as": given.same_pattern_as,
    }


def _publish(
    submission: Submission, rows: list[dict[str, Cell]], scratch: Path, request: SubmitRequest
) -> None:
    """Add the summary and the zips, and move all into the folder."""
    name, stem = free_names(request.folder)
    table = render_table(list(rows[0]), (list(row.values()) for row in rows), "csv")
    (summary := scratch / name).write_text(table, encoding="utf-8")
    files = [scratch / str(row["file"]) for row in rows]
    zips = write_zips(files, summary, stem, request.zip_bytes)
    for path in (*files, summary, *zips):
        path.replace(request.folder / path.name)
    submission.summary = request.folder / name
    submission.zips = [request.folder / path.name for path in zips]
    submission.zip = submission.zips[0]
