"""The analysis of each record."""

from typing import TYPE_CHECKING

from sqlalchemy import Connection, text
from sqlalchemy.dialects.postgresql import insert

from ..packing.problem import MAX_N
from ..packing.proof.certificate import Certificate
from .models.analyses import analyses
from .records import coordinates

if TYPE_CHECKING:
    from ..packing.analysis.analyse import Analysis

LARGEST_AWAITED = 1_000  # n; a larger size's analysis is too slow to keep a command waiting


def store(connection: Connection, certificate: Certificate, analysis: "Analysis") -> bool:
    """Keep the analysis if the packing is still n's record. A new record deletes it."""
    query = text("""
        SELECT r.m FROM standing_records r JOIN packings p ON p.id = packing_id
        WHERE r.n = :n AND x[: r.n] = :x AND y[: r.n] = :y FOR SHARE OF r
    """)
    m = connection.scalar(query, {"n": certificate.n, **coordinates(certificate)})
    if m is None:
        return False
    family = analysis.family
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
        "analysed_at": text("now()"),
    }
    statement = insert(analyses).values(n=certificate.n, **row)
    connection.execute(statement.on_conflict_do_update(index_elements=["n"], set_=row))
    return True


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
