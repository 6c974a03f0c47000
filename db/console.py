"""Running a user's own SQL."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError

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


def ask(connection: Connection, query: str, write: bool) -> Answer:
    """Run the query in a transaction of its own, which is read-only unless `write`."""
    try:
        with connection.begin():
            if not write:
                connection.execute(text("SET TRANSACTION READ ONLY"))
                keep = text("SELECT set_config('packfarm.query', :query, true)")
                connection.execute(keep, {"query": query})
                connection.execute(text(_OPEN))
                query = "FETCH ALL FROM answer"
            result = connection.exec_driver_sql(query, execution_options={"no_parameters": True})
            if not result.returns_rows:
                return Answer([], [], max(0, result.rowcount))
            return Answer(list(result.keys()), [tuple(row) for row in result])
    except DBAPIError as error:
        if error.connection_invalidated:
            raise
        code = getattr(error.orig, "pgcode", None) or ""
        cause = str(error.orig).strip().splitlines()[0]
        if code in _WRITES:
            raise InputError(
                "`packfarm sql` runs one read-only query: add --write to change anything"
            ) from None
        kind = PackfarmError if code.startswith(_REFUSED_BY_A_GUARD) else InputError
        raise kind(cause) from None
