"""Looking into a farm's database, and filling it."""

from packfarm.db import records
from sqlalchemy import text


def rows(database, query):
    with database.begin() as connection:
        result = connection.execute(text(query))
        return result.all() if result.returns_rows else []


def value(database, query):
    found = rows(database, query)
    return found[0][0] if found else None


def offer(database, certificate, origin=None, refined=False):
    with database.begin() as connection:
        return records.offer(connection, certificate, origin or records.Origin("hop"), refined)
