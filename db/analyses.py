"""The analysis of each record."""

import json
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from sqlalchemy import Connection, null, text
from sqlalchemy.dialects.postgresql import insert

from ..packing.analysis.outcome import Structure
from ..packing.problem import MAX_N
from ..packing.proof.certificate import Certificate
from .models.analyses import analyses
from .records import coordinates

if TYPE_CHECKING:
    from ..packing.analysis.analyse import Analysis

LARGEST_AWAITED = 1_000  # n; a larger size's analysis is too slow to keep a command waiting

_CIRCLES = ("contacts", "wall_contacts", "rattlers")  # the keys of the column `structure`


def store(connection: Connection, certificate: Certificate, analysis: "Analysis") -> bool:
    """Keep the analysis if the packing is still n's record. A new record deletes it."""
    query = text("""
        SELECT r.m FROM standing_records r JOIN packings p ON p.id = packing_id
        WHERE r.n = :n AND x[: r.n] = :x AND y[: r.n] = :y FOR SHARE OF r
    """)
    m = connection.scalar(query, {"n": certificate.n, **coordinates(certificate)})
    if m is None:
        return False
    family, circles = analysis.family, {key: getattr(analysis.structure, key) for key in _CIRCLES}
    row = {
        "m": m,
        "threshold": analysis.threshold,
        "smallest_gap": analysis.smallest_gap,
        "contacts": analysis.contacts,
        "wall_contacts": analysis.wall_contacts,
        "rattlers": analysis.rattlers,
        "exact_contacts": analysis.exact_contacts,
        "symmetry": str(analysis.symmetry),
        "existence": str(analysis.existence),
        "existence_reason": analysis.existence_reason,
        "local_optimum": analysis.local_optimum,
        "local_optimum_radius": analysis.local_optimum_radius,
        "local_optimum_reason": analysis.local_optimum_reason,
        "fingerprint": analysis.fingerprint,
        "family": family.kind,
        "family_rows": family.rows or None,
        "family_columns": family.columns or None,
        "vacancies": family.vacancies if family.rows else None,
        "structure": circles if certificate.n <= LARGEST_AWAITED else null(),
        "analysed_at": text("now()"),
    }
    statement = insert(analyses).values(n=certificate.n, **row)
    connection.execute(statement.on_conflict_do_update(index_elements=["n"], set_=row))
    return True


def store_polynomial(
    connection: Connection, n: int, m: Decimal, polynomial: Sequence[int] | None, max_degree: int
) -> None:
    """Add the result of a whole search to the analysis of this record, unless more is known."""
    query = text("""
        UPDATE analyses SET polynomial = :polynomial, max_degree = :degree
        WHERE (n, m) = (:n, :m) AND polynomial IS NULL
            AND (:polynomial IS NOT NULL OR coalesce(max_degree, 0) < :degree)
    """)
    found = json.dumps(polynomial) if polynomial else None
    connection.execute(query, {"n": n, "m": m, "polynomial": found, "degree": max_degree})


def structure(connection: Connection, n: int) -> Structure | None:
    """That of n's record, if its analysis has kept it."""
    query = text("""
        SELECT threshold, smallest_gap, structure FROM analyses JOIN standing_records USING (n, m)
        WHERE n = :n AND structure IS NOT NULL
    """)
    if not (row := connection.execute(query, {"n": n}).first()):
        return None
    pairs, walls, rattlers = (row.structure[key] for key in _CIRCLES)
    touching = tuple(map(tuple, pairs)), tuple(map(tuple, walls))
    return Structure(row.threshold, *touching, row.smallest_gap, tuple(rattlers))


def unanalysed(
    connection: Connection, refined_age: float, unrefined_age: float, largest: int = MAX_N
) -> list[int]:
    """The sizes without an analysis whose record has stood for so many seconds, smallest first."""
    query = text("""
        SELECT n FROM records
        WHERE n <= :largest AND n NOT IN (SELECT n FROM analyses) AND found_at <= now()
            - make_interval(secs => CASE WHEN refined THEN :refined ELSE :unrefined END)
        ORDER BY n
    """)
    ages = {"refined": refined_age, "unrefined": unrefined_age}
    return list(connection.scalars(query, ages | {"largest": largest}))
