"""What the choice of targets needs to know of each size."""

from sqlalchemy import Connection, text

from ..packing.targets import Prospect, Target
from ..plumbing.text import percent

_PROSPECTS = text("""
    SELECT n, v.m::float8 AS m_to_beat, high::float8, source_n, t.m IS NOT NULL AS listed,
        coalesce(round(r.m, 18), 0)::float8 AS m, coalesce(cpu_seconds, 0) AS cpu_seconds
    FROM values_to_beat v
    LEFT JOIN reference t USING (n)
    LEFT JOIN records r USING (n)
    LEFT JOIN sizes USING (n)
    ORDER BY n
""")


def prospects(connection: Connection) -> list[Prospect]:
    return [Prospect(**row) for row in connection.execute(_PROSPECTS).mappings()]


def behind(connection: Connection, sizes: list[int] | None) -> list[Target]:
    """The sizes whose record is below its value to beat, or else the paper. The farthest first."""
    query = text("""
        SELECT n, -coalesce(relative_gain_over_to_beat, relative_gain_over_paper) AS short,
            coalesce(source_to_beat, 'the paper') AS source, cpu_seconds
        FROM best_known WHERE coalesce(versus_to_beat, versus_paper) = 'below'
            AND (:sizes IS NULL OR n = ANY (:sizes))
        ORDER BY short DESC, n
    """)
    return [
        Target(n, f"{percent(short, sign='')} short of {source}, after {seconds:,.0f} CPU-s")
        for n, short, source, seconds in connection.execute(query, {"sizes": sizes})
    ]
