"""What the choice of targets needs to know of each size."""

from sqlalchemy import Connection, text

from ..packing.targets import Prospect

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
