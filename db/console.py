"""Running a user's own SQL."""

from dataclasses import dataclass
from typing import Any

import psycopg2

from ..plumbing.errors import InputError, PackfarmError

# A cursor takes exactly one statement, so no COMMIT or SET can end the read-only transaction.
_OPEN = """
    DO $$ DECLARE answer refcursor := 'answer';
    BEGIN OPEN answer FOR EXECUTE current_setting('packfarm.query'); END $$
"""

_WRITES = ("25006", "42P11")  # read_only_sql_transaction, invalid_cursor_definition
_REFUSED_BY_A_GUARD = "23"  # the class of integrity violations


@dataclass(frozen=True)
class Answer:
    """What a statement returned."""

    columns: list[str]
    rows: list[tuple[Any, ...]]
    changed: int | None = None  # rows, where the statement returns none


def ask(connection: "psycopg2.extensions.connection", query: str, write: bool) -> Answer:
    """Run the query in a transaction of its own, which is read-only unless `write`."""
    try:
        with connection, connection.cursor() as cursor:
            if not write:
                cursor.execute("SET TRANSACTION READ ONLY")
                cursor.execute("SELECT set_config('packfarm.query', %s, true)", (query,))
                cursor.execute(_OPEN)
                query = "FETCH ALL FROM answer"
            cursor.execute(query)
            if cursor.description is None:
                return Answer([], [], max(0, cursor.rowcount))
            return Answer([column.name for column in cursor.description], cursor.fetchall())
    except psycopg2.Error as error:
        if connection.closed:
            raise
        code = error.pgcode or ""
        cause = str(error).strip().splitlines()[0]
        if code in _WRITES:
            raise InputError(
                "`packfarm sql` runs one read-only query: add --write to change anything"
            ) from None
        kind = PackfarmError if code.startswith(_REFUSED_BY_A_GUARD) else InputError
        raise kind(cause) from None
